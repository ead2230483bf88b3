/* This is the receiving half of the acknowledgement protocol. It keeps the few ranges of packet
 * numbers that have arrived most lately. */
#pragma once

#include "nicsim/transport/segment.h"

/* Zeroed, it has seen nothing. */
struct ack_ranges {
    struct number_range ranges[MOST_ACK_RANGES]; /* the one that grew last comes first */
    uint8_t unreported; /* So many of them have grown since the last acknowledgement. */
};

/* Says whether new numbers would begin a range of their own, and so push out the oldest. */
bool ack_ranges_push_out(const struct ack_ranges *seen, struct number_range range);

/* Says whether new numbers could push out a range that no acknowledgement has reported. */
bool ack_ranges_overflow(const struct ack_ranges *seen, struct number_range range);

/* Adds numbers, and returns whether they came late, after higher ones. */
bool ack_ranges_add(struct ack_ranges *seen, struct number_range range);

void ack_ranges_write(const struct ack_ranges *seen, struct ack *ack);
