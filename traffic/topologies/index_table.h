/* Maps names, or any other bytes, to indexes by hashing. A zeroed table is empty. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/id_table.h"
#include "nicsim/base/span.h"

#define NO_INDEX UINT32_MAX

struct index_table {
    struct id_table by_hash;
};

/* Makes a key of the bytes of a variable, which must have no padding. */
#define KEY_OF(variable)                                                                           \
    ((struct span){.start = (const char *)&(variable), .length = sizeof(variable)})

/* Returns NO_INDEX if the key is not there. */
uint32_t index_table_find(const struct index_table *table, struct span key);

/* The key must be new. The table keeps a copy of it. */
bool index_table_add(struct index_table *table, struct span key, uint32_t index,
                     struct error *error);

void index_table_free(struct index_table *table);

/* Returns one number for two indexes, whichever comes first. */
static inline uint64_t unordered_pair(uint32_t a, uint32_t b)
{
    return min_u64(a, b) << 32 | max_u64(a, b);
}
