/*
 * Works out when a lone sender's packets start, a block at a time. That does not depend on which
 * message each belongs to, so one timeline serves every policy. A slot is one packet's turn on the
 * link.
 */
#pragma once

#include "nicsim/engine/feed.h"
#include "nicsim/random/sampler.h"

#define TIMELINE_STEPS 1024
#define TIMELINE_SLOTS 8192
#define TIMELINE_LOOKAHEAD 16

/* The packets in the slots before `until` start, back to back; then a message may arrive. */
struct step {
    size_t until;
    picos idle_ps; /* of the link so far: a slot starts at its `busy_ps` plus this */
};

struct timeline {
    struct sampler packet_times;
    size_t slot;       /* the next packet's */
    uint64_t waiting;  /* packets */
    picos idle_ps;     /* the link's idle time so far */
    picos now_ps;      /* every packet due before this has started */
    int128 queue_area; /* starts less arrivals, as in struct sender */

    /* The latest block. It has a step for each message, and one more. */
    size_t first_slot;
    size_t message_count;
    struct step steps[TIMELINE_STEPS + 1];
    struct message messages[TIMELINE_STEPS];
    picos busy_ps[TIMELINE_SLOTS + 1 + TIMELINE_LOOKAHEAD]; /* busy time before each slot */
};

void timeline_init(struct timeline *timeline, const struct dist *packet_time, struct rng rng);

/*
 * Makes a block of up to `most` arrivals. One that stops short of that has started the packets that
 * precede the next arrival, unless it ran out of slots. The first measured message, and the ids 1,
 * 2, 4, ... each begin a block.
 */
bool timeline_take(struct timeline *timeline, struct feed *feed, size_t most, struct error *error);

/* Makes a block without arrivals, which goes towards a time. */
void timeline_run(struct timeline *timeline, picos to_ps);

/* Forgets the waiting before a time, as if the packets that still wait had arrived then. */
static inline void timeline_restart_queue_area(struct timeline *timeline, picos start_ps)
{
    timeline->queue_area = -(int128)start_ps * timeline->waiting;
}

/* When the next packet could start. */
static inline picos timeline_free_ps(const struct timeline *timeline)
{
    return timeline->busy_ps[timeline->slot] + timeline->idle_ps;
}
