/*
 * Groups message sizes into the rows of a by-size table: one for each size where there are few, and
 * else one for each doubling.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "nicsim/base/units.h"
#include "nicsim/message.h"

#define MOST_EXACT_SIZES 16
#define MOST_SIZE_CLASSES 50 /* doublings up to the largest message */
#define SIZE_LOOKUP_PACKETS 256

struct size_range {
    uint64_t min_packets;
    uint64_t max_packets;
    uint64_t min_bytes, max_bytes; /* of the messages that the traffic can have in it */
};

static inline struct size_range size_range_of(uint64_t min_bytes, uint64_t max_bytes,
                                              uint64_t packet_bytes)
{
    return (struct size_range){.min_packets = packets_for(min_bytes, packet_bytes),
                               .max_packets = packets_for(max_bytes, packet_bytes),
                               .min_bytes = min_bytes,
                               .max_bytes = max_bytes};
}

struct size_classes {
    size_t count;
    struct size_range ranges[MOST_SIZE_CLASSES]; /* ascending */
    uint8_t lookup[SIZE_LOOKUP_PACKETS];         /* the class of each short message, by packets */
};

/* Makes classes for the sizes in these ranges, which may overlap and come in any order. */
void size_classes_init(struct size_classes *classes, const struct size_range *sizes, size_t count);

/* Gives each class the least and the greatest bytes that these same sizes have within it. */
void size_classes_bound_bytes(struct size_classes *classes, const struct size_range *sizes,
                              size_t count, uint64_t packet_bytes);

/* In packets, as "5" or "5-8". */
struct label size_range_label(struct size_range range);

/* In bytes, as "64" or "1401-2800". */
struct label size_range_bytes_label(struct size_range range);

size_t size_class_search(const struct size_classes *classes, uint64_t packets);

static inline size_t size_class_of(const struct size_classes *classes, uint64_t packets)
{
    return packets < SIZE_LOOKUP_PACKETS ? classes->lookup[packets]
                                         : size_class_search(classes, packets);
}
