/* Orders one node's messages under a policy. It counts packets and knows nothing of time. */
#pragma once

#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "nicsim/policy/auto_alpha.h"
#include "nicsim/policy/policy.h"
#include "nicsim/sender/message_queue.h"

/* Rules that apply under any policy. A zeroed struct has none. */
struct queue_rules {
    /* An application's messages are sent whole, one after another. */
    bool in_order;
    /* Only this many of an application's messages compete at once. The others wait. */
    uint64_t most_outstanding;
    /* A message queues again after this many packets. It does not go with `oldest_turn`. */
    uint64_t piece_packets;
};

struct scheduler {
    const struct policy *policy;
    bool takes_turns;              /* copied from the policy's kind, to save a load */
    bool tunes_alpha;              /* copied from the policy's kind too */
    bool plain;                    /* Only its urgent messages need rules.c. */
    struct queued_message *chosen; /* goes before the first of `ready`; or NULL */
    struct queue_state state;
    uint64_t queued_messages;
    struct message_queue ready;  /* the messages that may be sent now */
    struct id_table held_queues; /* by destination: messages set aside by scheduler_hold */
    struct pool *entries; /* its own; or another scheduler's, which keeps more in the cache */
    struct pool own_entries;
    struct pool held_pool;

    /* These serve rules.c. */
    struct queue_rules rules;
    uint64_t train_limit;       /* packets until the choice must be made again */
    struct id_table app_queues; /* by application */
    struct pool app_pool;
    struct queued_message *oldest, *youngest; /* only under a policy with `oldest_turn` */
    int128 oldest_lag;                        /* how far the oldest message's key has yet to fall */
    uint64_t arrivals;                        /* the messages that the mean backlog has seen */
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

/* Like scheduler_push, and keeps a pointer of the caller's with the message. */
bool scheduler_push_attached(struct scheduler *scheduler, const struct message *message,
                             void *attachment);

/* The message whose packet goes next, or NULL. */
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
 * Finds the application with the most packets waiting beyond its limit, and takes out the first of
 * its waiting messages. False if no message waits.
 */
bool scheduler_drop_from_fullest(struct scheduler *scheduler, struct message *dropped);

enum hold_result {
    HOLD_BEGAN,     /* The caller now owes a scheduler_release for this destination. */
    HOLD_CONTINUES, /* The caller already owed that release. */
    HOLD_NO_MEMORY,
};

/* Sets the first message aside because its destination has no room, so that others can pass it. */
enum hold_result scheduler_hold(struct scheduler *scheduler);

/*
 * Like scheduler_hold, for a caller that has other reasons to wait. It numbers them as if they were
 * destinations, and the reason replaces the `dst` of the queued message.
 */
enum hold_result scheduler_hold_for(struct scheduler *scheduler, uint32_t reason);

/* Lets the messages held for a destination compete again, with the ranks that they had. */
void scheduler_release(struct scheduler *scheduler, uint32_t dst);

/* Empties the scheduler, showing each message to `visit`. */
void scheduler_abandon(struct scheduler *scheduler,
                       void (*visit)(void *context, const struct queued_message *entry),
                       void *context);
