/* A priority queue of equal-sized items, stored by value. Each begins with its key. */
#pragma once

#include "nicsim/base/ring.h"
#include "nicsim/base/util.h"

struct heap_key {
    int128 time_ps;
    uint64_t order; /* breaks ties */
};

struct heap {
    struct ring items; /* never popped at its front, so it is an array */
};

#define HEAP_OF(type) ((struct heap){RING_OF(type)})

static inline bool heap_key_precedes(const struct heap_key *a, const struct heap_key *b)
{
    return a->time_ps < b->time_ps + (a->order < b->order);
}

/* False without memory. */
bool heap_push(struct heap *heap, const void *item);

/* The least, or NULL. It holds until the next change. */
static inline void *heap_first(const struct heap *heap)
{
    return heap->items.count ? heap->items.items : NULL;
}

void heap_pop(struct heap *heap);
void heap_free(struct heap *heap);
