/*
 * What a scheduler does beyond ranking each message once, on arrival: limits for each application,
 * urgent messages, ranking again after each piece, and turns for the oldest message. The functions
 * here are for scheduler.c alone.
 */
#pragma once

#include "nicsim/sender/scheduler.h"

/*
 * This is taken off an urgent message's key. It exceeds any key, so urgent messages go first, and
 * among themselves by the policy.
 */
#define URGENT_LEAD ((int128)1 << 120)

static inline int128 urgency_of(const struct queued_message *entry)
{
    return entry->message.urgent ? URGENT_LEAD : 0;
}

/* Ranks and queues a new entry whose message has been filled in. False without memory. */
bool rules_push(struct scheduler *scheduler, struct queued_message *entry);

/*
 * Moves or removes an entry after some of its packets have started. The caller has already added
 * them to `started` and to the scheduler's state.
 */
void rules_advance(struct scheduler *scheduler, struct queued_message *entry, uint64_t packets);

/* Gives an entry that is in no queue the key that the present alpha would have given it. */
void rules_apply_alpha(const struct scheduler *scheduler, struct queued_message *entry);

/* Sets `chosen` and `train_limit` after any change. */
void rules_choose(struct scheduler *scheduler);

/* Passes to `visit`, and forgets, the messages that wait behind others of their application. */
void rules_abandon(struct scheduler *scheduler,
                   void (*visit)(void *context, const struct queued_message *entry), void *context);
