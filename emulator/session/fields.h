/*
 * Codes a struct from a table of its fields. A row gives a field's place and limits, and the
 * compiler supplies its type. The same table frees what was read.
 */
#pragma once

#include "emulator/session/codec.h"
#include "nicsim/random/dist.h"

enum field_type {
    FIELD_END, /* of a table */
    FIELD_FLAG,
    FIELD_CHAR,
    FIELD_U32, /* or an enum */
    FIELD_U64, /* or a time, which is never negative */
    FIELD_REAL,
    FIELD_DIST, /* The limits are its mean's. */
    FIELD_LIST, /* A pointer to items. The limits are their number's. */
};

struct field {
    enum field_type type;
    size_t offset;
    long double least, most;

    /* These are for a list. */
    size_t count_offset, item_bytes;
    const struct field *items;
};

/* clang-format off */
#define FIELD(owner, member, from, to)                                                             \
    {.type = _Generic(((owner *)0)->member, bool: FIELD_FLAG, uint32_t: FIELD_U32,                 \
                      uint64_t: FIELD_U64, picos: FIELD_U64, double: FIELD_REAL,                   \
                      struct dist: FIELD_DIST),                                                    \
     .offset = offsetof(owner, member), .least = (from), .most = (to)}

#define LIST_FIELD(owner, member, count, longest, table)                                           \
    {.type = FIELD_LIST, .offset = offsetof(owner, member), .most = (longest),                     \
     .count_offset = offsetof(owner, count), .item_bytes = sizeof *((owner *)0)->member,           \
     .items = (table)}
/* clang-format on */

/* When reading, the object must be zeroed. */
void fields_code(struct codec *codec, const struct field *table, void *object);

/* Only for an object that was read, whether or not that succeeded. */
void fields_free(const struct field *table, void *object);
