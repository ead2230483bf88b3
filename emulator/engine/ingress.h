/*
 * Holds each frame that has crossed the port until its emulated time has passed, and then gives it
 * to its receiver, in the order of its coming. The network module says when that is, and whether
 * the packet is lost. On a plain direct link it is just the delay, and frames stay together in
 * bursts.
 */
#pragma once

#include "emulator/engine/paths.h"
#include "emulator/wire.h"

struct conveyor {
    struct ring
        packets; /* of struct packet_train, each due at its last_end_ps, which may be unknown yet */
    uint64_t delivered; /* how many have left it */
};

struct ingress {
    struct paths *paths;
    bool port_limited;          /* as in struct pace */
    struct conveyor *conveyors; /* by node */
    struct timers leaders;
    uint64_t waiting; /* on all conveyors */
    picos active_ps;  /* when the latest came */
    bool is_plain;    /* Nothing drops or spaces packets, so the network is not needed. */
    struct layout layout;
    struct network network;
};

/* The ingress must not move. Call ingress_free either way. */
bool ingress_init(struct ingress *ingress, struct paths *paths, bool port_limited,
                  struct error *error);
void ingress_free(struct ingress *ingress);

/*
 * Takes `count` packets from this one on; more than one only if it is plain. `now_ps` is the
 * clock's reading as they came from the port. False without memory.
 */
bool ingress_accept(struct ingress *ingress, const struct wire_packet *wire, uint32_t count,
                    picos now_ps);

/* Gives the packets that are due to their receivers, stamped with this reading of the clock. */
bool ingress_deliver(struct ingress *ingress, picos now_ps, struct error *error);

static inline picos ingress_next_wake(const struct ingress *ingress)
{
    return picos_min(timers_first(&ingress->leaders).due_ps,
                     ingress->is_plain ? PICOS_NEVER : network_next_event(&ingress->network));
}
