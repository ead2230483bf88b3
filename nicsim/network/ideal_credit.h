/*
 * The crossbar's flow control. A packet takes room at its destination's port as it starts, and
 * gives it back as it leaves that port, with no time for the news to travel. Senders that wait for
 * a port get its room in turn.
 */
#pragma once

#include <stdint.h>

#include "nicsim/base/ring.h"

struct credit_account {
    uint64_t held_bytes; /* in the port, on the way to it, or kept for a sender */
    struct ring waiters; /* of uint32_t: senders */
};

struct ideal_credit {
    uint32_t node_count;
    uint64_t buffer_bytes, full_bytes;
    struct credit_account *ports; /* by destination */
    struct ring *kept; /* by sender: the ports that keep it a place until its next choice */

    /* A short packet leaves part of its kept place unused, which ideal_credit_pass gives back. */
    uint32_t spare_dst;
    uint64_t spare_bytes;

    /* This is called when a port begins to keep a place for a sender that waited. */
    void (*granted)(void *context, uint32_t src, uint32_t dst);
    void *context;
};

/* False without memory. Call ideal_credit_free either way. */
bool ideal_credit_init(struct ideal_credit *credit, uint32_t node_count, uint64_t buffer_bytes,
                       uint64_t full_bytes,
                       void (*granted)(void *context, uint32_t src, uint32_t dst), void *context);
void ideal_credit_free(struct ideal_credit *credit);

/* Takes room for a packet, if it is this sender's turn and there is any. */
bool ideal_credit_claim(struct ideal_credit *credit, uint32_t src, uint32_t dst, uint64_t bytes);

/* Takes room whether or not there is any. */
static inline void ideal_credit_overdraw(struct ideal_credit *credit, uint32_t dst, uint64_t bytes)
{
    credit->ports[dst].held_bytes += bytes;
}

static inline bool ideal_credit_has_waiters(const struct ideal_credit *credit, uint32_t dst)
{
    return credit->ports[dst].waiters.count > 0;
}

/* The functions below return false without memory. */

/* Puts a sender in line for a port. */
bool ideal_credit_wait(struct ideal_credit *credit, uint32_t src, uint32_t dst);

/* Gives back the room of a packet that has left the port, or will never reach it. */
bool ideal_credit_return(struct ideal_credit *credit, uint32_t dst, uint64_t bytes);

/* Passes to others the places that a sender has not used, once it has made its choice. */
bool ideal_credit_pass(struct ideal_credit *credit, uint32_t src);
