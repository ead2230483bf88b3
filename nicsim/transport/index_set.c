#include "nicsim/transport/index_set.h"

#include <stdlib.h>

#include "nicsim/base/util.h"

static bool make_room(struct index_set *set)
{
    if (set->count < set->capacity)
        return true;
    uint32_t capacity = set->capacity ? 2 * set->capacity : 8;
    struct index_range *ranges =
        capacity > MOST_GAPS ? NULL : reallocarray(set->ranges, capacity, sizeof *ranges);
    if (!ranges)
        return false;
    set->ranges = ranges;
    set->capacity = capacity;
    return true;
}

/* The first range that ends at or after an index. */
static uint32_t find(const struct index_set *set, uint64_t index)
{
    uint32_t low = 0, high = set->count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (set->ranges[middle].end < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool index_set_add(struct index_set *set, struct index_range range, uint64_t *added)
{
    range.first = max_u64(range.first, set->whole);
    *added = 0;
    if (range.end <= range.first)
        return true;
    uint32_t from = find(set, range.first), to = from;
    uint64_t known = 0;
    for (; to < set->count && set->ranges[to].first <= range.end; to++) {
        known += set->ranges[to].end - set->ranges[to].first;
        range.first = min_u64(range.first, set->ranges[to].first);
        range.end = max_u64(range.end, set->ranges[to].end);
    }
    /* The merged range takes one entry, or none if it only extends `whole`. */
    uint32_t kept = range.first > set->whole;
    if (kept && to == from && !make_room(set))
        return false;
    *added = range.end - range.first - known;
    if (to < set->count)
        memmove(set->ranges + from + kept, set->ranges + to, (set->count - to) * sizeof range);
    set->count = set->count - (to - from) + kept;
    if (kept)
        set->ranges[from] = range;
    else
        set->whole = range.end;
    return true;
}

void index_set_free(struct index_set *set)
{
    free(set->ranges);
    *set = (struct index_set){0};
}
