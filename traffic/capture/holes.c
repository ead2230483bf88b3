#include "traffic/capture/holes.h"

#define MOST_HOLES 256

bool holes_add(struct ring *holes, struct hole hole)
{
    holes->item_bytes = sizeof hole;
    if (holes->count == MOST_HOLES)
        ring_pop(holes);
    struct hole *place = ring_push(holes);
    if (place)
        *place = hole;
    return place != NULL;
}

struct hole *holes_find(const struct ring *holes, int64_t position)
{
    for (size_t i = 0; i < holes->count; i++) {
        struct hole *hole = ring_at(holes, i);
        if (hole->from <= position && position < hole->to)
            return hole;
    }
    return NULL;
}

/* Each hole leaves the front, and what remains of it goes to the back. */
bool holes_fill(struct ring *holes, int64_t from, int64_t to, uint64_t *filled)
{
    struct hole split_off = {0};
    *filled = 0;
    for (size_t left = holes->count; left; left--) {
        struct hole hole = *(struct hole *)ring_front(holes);
        ring_pop(holes);
        int64_t low = from > hole.from ? from : hole.from, high = to < hole.to ? to : hole.to;
        if (low < high) {
            *filled += (uint64_t)(high - low);
            if (low > hole.from && high < hole.to) {
                split_off = hole;
                split_off.from = high;
            }
            if (low > hole.from)
                hole.to = low;
            else
                hole.from = high;
        }
        if (hole.from < hole.to && !holes_add(holes, hole))
            return false;
    }
    return split_off.from == split_off.to || holes_add(holes, split_off);
}
