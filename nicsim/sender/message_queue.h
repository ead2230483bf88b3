/*
 * The priority queue behind every policy. A message that belongs at the back or near the front
 * joins a sorted list in O(1), which is all that FIFO and round robin ever need. The others go into
 * a pairing heap, O(log n) amortised. Both are intrusive, so no operation allocates. A zeroed queue
 * is empty.
 */
#pragma once

#include "nicsim/base/util.h"
#include "nicsim/message.h"

struct queued_message {
    int128 key;                   /* may be lowered in place while the message is first */
    uint64_t order;               /* of arrival, which breaks ties */
    uint64_t fall;                /* how far the key falls with each packet sent */
    struct queued_message *next;  /* in the list, or among siblings in the heap */
    struct queued_message *child; /* in the heap */
    uint64_t started;             /* packets that have started */
    struct message message;
    void *attachment; /* The caller's own. */

    /*
     * These are set only under a policy with `oldest_turn`. One that tunes alpha sets
     * `arrival_clock` too.
     */
    uint64_t arrival_clock;
    struct queued_message *older, *younger;
};

struct message_queue {
    struct queued_message *list_front;
    struct queued_message *list_back;
    struct queued_message *heap;
    struct queued_message *first; /* list_front or heap; NULL when empty */
};

void message_queue_push(struct message_queue *queue, struct queued_message *entry);

/* Removes and returns the first. The queue must not be empty. */
struct queued_message *message_queue_pop(struct message_queue *queue);

/* Gives the first message a key above all others. */
void message_queue_move_last(struct message_queue *queue, int128 key);
