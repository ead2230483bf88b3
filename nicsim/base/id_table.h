/* Maps 64-bit ids to the caller's pointers, by linear probing. A zeroed table is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct id_slot {
    uint64_t id;
    void *value; /* NULL in a free slot */
};

struct id_table {
    struct id_slot *slots;
    size_t capacity; /* zero or a power of two */
    size_t count;
    unsigned shift; /* from a 64-bit hash to a slot */
};

void *id_table_find(const struct id_table *table, uint64_t id);

/* The id must be new and the value not NULL. Returns false without memory. */
bool id_table_insert(struct id_table *table, uint64_t id, void *value);

/* Returns what the id mapped to, or NULL. */
void *id_table_remove(struct id_table *table, uint64_t id);

/* Walks the values of an unchanging table: start *cursor at 0, and stop at NULL. */
void *id_table_next(const struct id_table *table, size_t *cursor);

void id_table_free(struct id_table *table);

/* Asks the cache for the slot at which a search for the id starts. */
void id_table_prefetch(const struct id_table *table, uint64_t id);
