#include "nicsim/base/ring.h"

#include <stdlib.h>
#include <string.h>

#include "nicsim/base/util.h"

SELDOM bool ring_grow(struct ring *ring)
{
    size_t capacity = ring->capacity ? 2 * ring->capacity : 8;
    char *items = reallocarray(NULL, capacity, ring->item_bytes);
    if (!items)
        return false;
    for (size_t i = 0; i < ring->count; i++)
        memcpy(items + i * ring->item_bytes, ring_at(ring, i), ring->item_bytes);
    free(ring->items);
    ring->items = items;
    ring->capacity = capacity;
    ring->head = 0;
    return true;
}

bool ring_reserve(struct ring *ring, size_t count)
{
    while (ring->capacity - ring->count < count)
        if (!ring_grow(ring))
            return false;
    return true;
}

bool ring_append(struct ring *ring, const void *item)
{
    void *place = ring_push(ring);
    if (place)
        memcpy(place, item, ring->item_bytes);
    return place != NULL;
}

void ring_free(struct ring *ring)
{
    free(ring->items);
    *ring = (struct ring){.item_bytes = ring->item_bytes};
}
