/* A growing first-in, first-out queue of equal-sized items, stored by value. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct ring {
    char *items;
    size_t item_bytes;
    size_t capacity; /* zero or a power of two */
    size_t head;     /* It is never wrapped here: ring_at masks it. */
    size_t count;
};

#define RING_OF(type) ((struct ring){.item_bytes = sizeof(type)})

/* Doubles the capacity. Returns false without memory. */
bool ring_grow(struct ring *ring);
/* Makes room for `count` more items. Returns false without memory. */
bool ring_reserve(struct ring *ring, size_t count);

void ring_free(struct ring *ring);

/* Position 0 is the front. The pointer holds until the next push. */
static inline void *ring_at(const struct ring *ring, size_t position)
{
    return ring->items + ((ring->head + position) & (ring->capacity - 1)) * ring->item_bytes;
}

static inline void *ring_front(const struct ring *ring)
{
    return ring_at(ring, 0);
}

/* Returns the new last item for the caller to fill in, or NULL without memory. */
static inline void *ring_push(struct ring *ring)
{
    if (ring->count == ring->capacity && !ring_grow(ring))
        return NULL;
    return ring_at(ring, ring->count++);
}

/* Pushes a copy of the item. Returns false without memory. */
bool ring_append(struct ring *ring, const void *item);

static inline void ring_pop(struct ring *ring)
{
    ring->head++;
    ring->count--;
}
