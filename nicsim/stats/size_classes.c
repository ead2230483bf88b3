#include "nicsim/stats/size_classes.h"

#include <inttypes.h>
#include <string.h>

static bool add_exact(struct size_classes *classes, uint64_t packets)
{
    struct size_range *ranges = classes->ranges;
    size_t at = 0;
    while (at < classes->count && ranges[at].min_packets < packets)
        at++;
    if (at < classes->count && ranges[at].min_packets == packets)
        return true;
    if (classes->count == MOST_EXACT_SIZES)
        return false;
    memmove(&ranges[at + 1], &ranges[at], (classes->count++ - at) * sizeof *ranges);
    ranges[at] = (struct size_range){.min_packets = packets, .max_packets = packets};
    return true;
}

static bool list_exactly(struct size_classes *classes, const struct size_range *sizes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (uint64_t packets = sizes[i].min_packets; packets <= sizes[i].max_packets; packets++)
            if (!add_exact(classes, packets))
                return false;
    return true;
}

static void list_doublings(struct size_classes *classes, const struct size_range *sizes,
                           size_t count)
{
    struct size_range all = sizes[0];
    for (size_t i = 1; i < count; i++) {
        all.min_packets = min_u64(all.min_packets, sizes[i].min_packets);
        all.max_packets = max_u64(all.max_packets, sizes[i].max_packets);
    }
    classes->count = 0;
    for (uint64_t top = 1; top / 2 < all.max_packets; top *= 2)
        if (top >= all.min_packets)
            classes->ranges[classes->count++] =
                (struct size_range){.min_packets = max_u64(top / 2 + 1, all.min_packets),
                                    .max_packets = min_u64(top, all.max_packets)};
}

void size_classes_init(struct size_classes *classes, const struct size_range *sizes, size_t count)
{
    *classes = (struct size_classes){0};
    if (!list_exactly(classes, sizes, count))
        list_doublings(classes, sizes, count);
    for (size_t packets = 0; packets < SIZE_LOOKUP_PACKETS; packets++)
        classes->lookup[packets] = (uint8_t)size_class_search(classes, packets);
}

size_t size_class_search(const struct size_classes *classes, uint64_t packets)
{
    size_t at = 0;
    while (at + 1 < classes->count && classes->ranges[at].max_packets < packets)
        at++;
    return at;
}

void size_classes_bound_bytes(struct size_classes *classes, const struct size_range *sizes,
                              size_t count, uint64_t packet_bytes)
{
    for (struct size_range *range = classes->ranges; range < classes->ranges + classes->count;
         range++) {
        uint64_t first = range->min_packets > 1 ? (range->min_packets - 1) * packet_bytes + 1 : 0;
        uint64_t last = range->max_packets * packet_bytes, least = UINT64_MAX, most = 0;
        for (const struct size_range *size = sizes; size < sizes + count; size++) {
            if (size->max_bytes < first || size->min_bytes > last)
                continue;
            least = min_u64(least, max_u64(first, size->min_bytes));
            most = max_u64(most, min_u64(last, size->max_bytes));
        }
        range->min_bytes = least <= most ? least : first;
        range->max_bytes = least <= most ? most : last;
    }
}

static struct label range_label(uint64_t least, uint64_t most)
{
    return least == most ? label_printf("%" PRIu64, least)
                         : label_printf("%" PRIu64 "-%" PRIu64, least, most);
}

struct label size_range_label(struct size_range range)
{
    return range_label(range.min_packets, range.max_packets);
}

struct label size_range_bytes_label(struct size_range range)
{
    return range_label(range.min_bytes, range.max_bytes);
}
