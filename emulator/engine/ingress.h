/*
 * Holds each frame that has crossed the port until its emulated time has passed, and then gives it
 * to its receiver, in order of arrival. The network module says when that is, and whether the
 * packet is lost. A plain direct link only adds its delay, so there trains stay together.
 */
#pragma once

#include "emulator/engine/paths.h"
#include "emulator/wire.h"

/* The packets that wait to enter one node, in order of arrival. */
struct ingress_queue {
    /* Each is a struct packet_train, due at its last_end_ps: PICOS_NEVER until that is known. */
    struct ring packets;
    uint64_t delivered; /* how many have left it */
};

struct ingress {
    struct paths *paths;
    bool port_limited;            /* as in struct pace */
    struct ingress_queue *queues; /* by node */
    struct timers front_timers;   /* by node: when the first packet in its queue is due */
    uint64_t waiting;             /* packets in all the queues */
    picos active_ps;              /* when the latest packet came */
    bool is_plain; /* Nothing drops or spaces packets, so the network is not needed. */
    struct layout layout;
    struct network network;
};

/* The ingress must not move. Call ingress_free either way. */
bool ingress_init(struct ingress *ingress, struct paths *paths, bool port_limited,
                  struct error *error);
void ingress_free(struct ingress *ingress);

/*
 * Takes `count` packets, of which `wire` is the first; only a plain ingress takes more than one.
 * `now_ps` is the clock's reading as they came from the port. Returns false without memory.
 */
bool ingress_accept(struct ingress *ingress, const struct wire_packet *wire, uint32_t count,
                    picos now_ps);

/* Gives the packets that are due to their receivers, stamped with this reading of the clock. */
bool ingress_deliver(struct ingress *ingress, picos now_ps, struct error *error);

static inline picos ingress_next_wake(const struct ingress *ingress)
{
    return picos_min(timers_first(&ingress->front_timers).due_ps,
                     ingress->is_plain ? PICOS_NEVER : network_next_event(&ingress->network));
}
