/*
 * Keeps the messages that a scheduler has set aside because their destination has no room. Only
 * scheduler.c and rules.c use it.
 */
#pragma once

#include "nicsim/sender/scheduler.h"

/*
 * The messages held for one destination. Moving them all back at each release would cost O(n) a
 * packet, so an open queue keeps just its best message in the ready queue, and sends up the next
 * when that one leaves or loses its place.
 */
struct held_queue {
    struct message_queue messages;
    bool open; /* The destination has been released. */
};

/* Whether messages for this destination must wait for a release. */
bool held_queues_is_closed(const struct scheduler *scheduler, uint32_t dst);

/*
 * Moves the best message of a destination's open queue to the ready queue. Call it when a message
 * for that destination has left the front of the ready queue.
 */
void held_queues_refill(struct scheduler *scheduler, uint32_t dst);
