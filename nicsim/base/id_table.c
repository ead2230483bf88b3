#include "nicsim/base/id_table.h"

#include <stdlib.h>

#include "nicsim/base/util.h"

#define DENSE_CAPACITY 1024

/* Fibonacci hashing spreads consecutive ids evenly, so most probes end at once. */
static size_t home_of(const struct id_table *table, uint64_t id)
{
    return (size_t)(id * UINT64_C(0x9e3779b97f4a7c15) >> table->shift);
}

/* Returns the slot that holds the id, or the free one where it belongs. */
static size_t probe(const struct id_table *table, uint64_t id)
{
    size_t at = home_of(table, id);
    while (table->slots[at].value && table->slots[at].id != id)
        at = (at + 1) & (table->capacity - 1);
    return at;
}

SELDOM static bool grow(struct id_table *table)
{
    struct id_table larger = {.capacity = table->capacity ? 2 * table->capacity : 16,
                              .count = table->count};
    larger.shift = 64U - (unsigned)__builtin_ctzll(larger.capacity);
    larger.slots = calloc(larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return false;
    for (size_t i = 0; i < table->capacity; i++)
        if (table->slots[i].value)
            larger.slots[probe(&larger, table->slots[i].id)] = table->slots[i];
    free(table->slots);
    *table = larger;
    return true;
}

void *id_table_find(const struct id_table *table, uint64_t id)
{
    return table->count ? table->slots[probe(table, id)].value : NULL;
}

void id_table_prefetch(const struct id_table *table, uint64_t id)
{
    if (table->slots)
        prefetch(&table->slots[home_of(table, id)], 1);
}

bool id_table_insert(struct id_table *table, uint64_t id, void *value)
{
    /* A small table stays sparse, for short probes. In a large one, memory matters more. */
    size_t slots_each = table->capacity < DENSE_CAPACITY ? 4 : 2;
    if (slots_each * table->count >= table->capacity && !grow(table))
        return false;
    table->slots[probe(table, id)] = (struct id_slot){.id = id, .value = value};
    table->count++;
    return true;
}

void *id_table_remove(struct id_table *table, uint64_t id)
{
    if (!table->count)
        return NULL;
    size_t mask = table->capacity - 1;
    size_t hole = probe(table, id);
    void *value = table->slots[hole].value;
    if (!value)
        return NULL;
    /* Close the hole with every later entry whose probe passed over it. */
    for (size_t at = (hole + 1) & mask; table->slots[at].value; at = (at + 1) & mask) {
        size_t probed = (at - home_of(table, table->slots[at].id)) & mask;
        if (probed >= ((at - hole) & mask)) {
            table->slots[hole] = table->slots[at];
            hole = at;
        }
    }
    table->slots[hole].value = NULL;
    table->count--;
    return value;
}

void *id_table_next(const struct id_table *table, size_t *cursor)
{
    while (*cursor < table->capacity) {
        void *value = table->slots[(*cursor)++].value;
        if (value)
            return value;
    }
    return NULL;
}

void id_table_free(struct id_table *table)
{
    free(table->slots);
    *table = (struct id_table){0};
}
