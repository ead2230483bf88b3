#include "nicsim/base/heap.h"

bool heap_push(struct heap *heap, const void *item)
{
    struct ring *items = &heap->items;
    if (!ring_push(items))
        return false;
    size_t at = items->count - 1;
    for (; at && heap_key_precedes(item, ring_at(items, (at - 1) / 2)); at = (at - 1) / 2)
        memcpy(ring_at(items, at), ring_at(items, (at - 1) / 2), items->item_bytes);
    memcpy(ring_at(items, at), item, items->item_bytes);
    return true;
}

void heap_pop(struct heap *heap)
{
    struct ring *items = &heap->items;
    const void *last = ring_at(items, --items->count);
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < items->count; at = child) {
        child += child + 1 < items->count &&
                 heap_key_precedes(ring_at(items, child + 1), ring_at(items, child));
        if (!heap_key_precedes(ring_at(items, child), last))
            break;
        memcpy(ring_at(items, at), ring_at(items, child), items->item_bytes);
    }
    memmove(ring_at(items, at), last, items->item_bytes);
}

void heap_free(struct heap *heap)
{
    ring_free(&heap->items);
}
