/* Orders one node's messages under a policy. It counts packets and knows nothing of time. */
#pragma once

#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "nicsim/policy/auto_alpha.h"
#include "nicsim/policy/policy.h"
#include "nicsim/sender/message_queue.h"

/* What holds under any policy. Zeros ask for nothing. */
struct queue_rules {
    bool in_order; /* an application's messages are sent whole, one after another */
    uint64_t
        most_outstanding;   /* of an application's messages in the queue; the others wait outside */
    uint64_t piece_packets; /* after so many, a message queues again; not with `oldest_turn` */
};

struct scheduler {
    const struct policy *policy;
    bool takes_turns;              /* the policy's, one load away */
    bool tunes_alpha;              /* likewise */
    bool plain;                    /* it needs nothing of rules.c */
    struct queued_message *chosen; /* to go instead of the queue's first, or NULL */
    struct queue_state state;
    uint64_t queued_messages;
    struct message_queue ready;
    struct id_table held_queues; /* by destination: messages set aside by scheduler_hold */
    struct pool *entries; /* its own; or another scheduler's, which keeps more in the cache */
    struct pool own_entries;
    struct pool held_pool;

    struct queue_rules rules;
    uint64_t train_limit;
    struct id_table app_lines;
    struct pool app_pool;
    struct queued_message *oldest, *youngest;
    int128 oldest_lag; /* how far its key has yet to fall */
    uint64_t arrivals;
    struct auto_alpha *tuner; /* if the policy needs one, from the first arrival on */
};

struct scheduler_config {
    const struct policy *policy;
    struct queue_rules rules;
    double packet_ps, boost_rate; /* as in struct queue_state */
    struct scheduler *sibling;    /* whose pool of entries it shares; or NULL */
};

/* The policy and the sibling must outlive the scheduler, which must not move. */
void scheduler_init(struct scheduler *scheduler, const struct scheduler_config *config);
void scheduler_free(struct scheduler *scheduler);

/* Copies the message. False without memory. */
bool scheduler_push(struct scheduler *scheduler, const struct message *message);

/* The same, with the caller's pointer kept beside it. */
bool scheduler_push_attached(struct scheduler *scheduler, const struct message *message,
                             void *attachment);

/* Whose packet goes next, or NULL. */
static inline const struct queued_message *scheduler_first(const struct scheduler *scheduler)
{
    return scheduler->chosen ? scheduler->chosen : scheduler->ready.first;
}

/* Keeps a pointer of the caller's with the first message. */
static inline void scheduler_attach(struct scheduler *scheduler, void *attachment)
{
    (scheduler->chosen ? scheduler->chosen : scheduler->ready.first)->attachment = attachment;
}

/* How many packets of the first message go in a row, unless another message arrives. */
uint64_t scheduler_train_length(const struct scheduler *scheduler);

/* Records that 1 to scheduler_train_length() packets of the first message have started. */
void scheduler_advance(struct scheduler *scheduler, uint64_t packets);

/* Takes the first message out with its packets unsent, so the packet clock does not count them. */
void scheduler_drop_first(struct scheduler *scheduler);

/*
 * Of the messages that wait behind others of their application, takes out the first of the
 * application that has the most packets waiting so. False if none waits.
 */
bool scheduler_drop_from_fullest(struct scheduler *scheduler, struct message *dropped);

enum hold_result {
    HOLD_BEGAN,     /* the caller now owes a scheduler_release for this destination */
    HOLD_CONTINUES, /* it already did */
    HOLD_NO_MEMORY,
};

/* Sets the first message aside because its destination has no room, so that others can pass it. */
enum hold_result scheduler_hold(struct scheduler *scheduler);

/* The same for a caller with other reasons to wait, which numbers them as if they were
 * destinations. */
enum hold_result scheduler_hold_for(struct scheduler *scheduler, uint32_t reason);

/* Lets the messages held for a destination compete again, with the ranks that they had. */
void scheduler_release(struct scheduler *scheduler, uint32_t dst);

/* Empties the scheduler, showing each message to `visit`. */
void scheduler_abandon(struct scheduler *scheduler,
                       void (*visit)(void *context, const struct queued_message *entry),
                       void *context);
