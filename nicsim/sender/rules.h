/* The scheduler's own business: what it does beyond ranking each message once, on arrival. */
#pragma once

#include "nicsim/sender/scheduler.h"

/* Far below any key, so that urgent messages go first, and among themselves by the policy. */
#define URGENT_LEAD ((int128)1 << 120)

static inline int128 urgency_of(const struct queued_message *entry)
{
    return entry->message.urgent ? URGENT_LEAD : 0;
}

/* Takes a new entry that has only its message and order. False without memory. */
bool rules_push(struct scheduler *scheduler, struct queued_message *entry);

/* The entry's packets have already been counted. */
void rules_advance(struct scheduler *scheduler, struct queued_message *entry, uint64_t packets);

/* Gives an entry that is in no queue the key that it would have, had the present alpha always held.
 */
void rules_apply_alpha(const struct scheduler *scheduler, struct queued_message *entry);

/* Sets `chosen` and `train_limit` after any change. */
void rules_choose(struct scheduler *scheduler);

/* Shows and forgets the messages that wait behind others of their application. */
void rules_abandon(struct scheduler *scheduler,
                   void (*visit)(void *context, const struct queued_message *entry), void *context);

/* scheduler.c: once a message for this destination has left the front of the queue. */
void scheduler_refill_from_held(struct scheduler *scheduler, uint32_t dst);
bool scheduler_is_held(const struct scheduler *scheduler, uint32_t dst);
