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

#define HEAP_OF(type) ((struct heap){.items = RING_OF(type)})

/* Adding the comparison of the orders breaks a tie of the times without a branch. */
static inline bool heap_key_precedes(const struct heap_key *a, const struct heap_key *b)
{
    return a->time_ps < b->time_ps + (a->order < b->order);
}

/* Stores a copy of the item. Returns false without memory. */
bool heap_push(struct heap *heap, const void *item);

/* Returns the least item, or NULL. The pointer holds until the next change. */
static inline void *heap_first(const struct heap *heap)
{
    return heap->items.count ? heap->items.items : NULL;
}

static inline size_t heap_count(const struct heap *heap)
{
    return heap->items.count;
}

/* Ensures that the next push succeeds. Returns false without memory. */
static inline bool heap_make_room(struct heap *heap)
{
    return heap->items.count < heap->items.capacity || ring_grow(&heap->items);
}

/*
 * Empties the heap, and returns the array in which its items still lie. To change their keys, push
 * a copy of each in order: no push overwrites a later item, or needs memory.
 */
static inline const void *heap_clear(struct heap *heap)
{
    heap->items.count = 0;
    return heap->items.items;
}

/* Removes the least item, which must exist. */
void heap_pop(struct heap *heap);
void heap_free(struct heap *heap);
