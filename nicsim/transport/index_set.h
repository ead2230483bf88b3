/* Which packets of a message have come. It takes memory only while there are gaps. Zeroed, it is
 * empty. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct index_range {
    uint64_t first, end;
};

struct index_set {
    uint64_t whole;             /* All below this have. */
    struct index_range *ranges; /* the others, in order, with gaps between them */
    uint32_t count, capacity;
};

/* So that a hostile sender cannot make adding slow. */
#define MOST_GAPS 65536

/* Sets *added to how many were new. False, and changes nothing, without memory or past MOST_GAPS.
 */
bool index_set_add(struct index_set *set, struct index_range range, uint64_t *added);
void index_set_free(struct index_set *set);
