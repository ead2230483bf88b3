/* Keeps each key under its hash, or under the next number that no other key has taken. */
#include "traffic/topologies/index_table.h"

#include <stdlib.h>

struct entry {
    uint32_t index;
    uint32_t key_bytes;
    char key[];
};

/* Sets *id to where the key is, or to where it belongs. */
static const struct entry *find_entry(const struct index_table *table, struct span key,
                                      uint64_t *id)
{
    *id = key.length;
    for (size_t i = 0; i < key.length; i++)
        *id = mix_u64(*id) + (unsigned char)key.start[i];
    for (const struct entry *entry; (entry = id_table_find(&table->by_hash, *id)); ++*id)
        if (entry->key_bytes == key.length && !memcmp(entry->key, key.start, key.length))
            return entry;
    return NULL;
}

uint32_t index_table_find(const struct index_table *table, struct span key)
{
    uint64_t id;
    const struct entry *entry = find_entry(table, key, &id);
    return entry ? entry->index : NO_INDEX;
}

bool index_table_add(struct index_table *table, struct span key, uint32_t index,
                     struct error *error)
{
    uint64_t id;
    find_entry(table, key, &id);
    struct entry *entry = malloc(sizeof *entry + key.length);
    if (!entry || !id_table_insert(&table->by_hash, id, entry)) {
        free(entry);
        return fail_memory(error);
    }
    entry->index = index;
    entry->key_bytes = (uint32_t)key.length;
    memcpy(entry->key, key.start, key.length);
    return true;
}

void index_table_free(struct index_table *table)
{
    size_t cursor = 0;
    for (void *entry; (entry = id_table_next(&table->by_hash, &cursor));)
        free(entry);
    id_table_free(&table->by_hash);
}
