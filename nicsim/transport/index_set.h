/* An index set records which packets of a message have come. It takes memory only while there are
 * gaps. Zeroed, it is empty. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct index_range {
    uint64_t first, end;
};

struct index_set {
    uint64_t whole;             /* Every packet below this index has come. */
    struct index_range *ranges; /* the others, in order, with gaps between them */
    uint32_t count, capacity;
};

/* The gaps are limited, so that a hostile sender cannot make adding slow. */
#define MOST_GAPS 65536

/* Adds a range, and sets *added to how many of its packets were new. Without memory or past
 * MOST_GAPS, it changes nothing and returns false. */
bool index_set_add(struct index_set *set, struct index_range range, uint64_t *added);
void index_set_free(struct index_set *set);
