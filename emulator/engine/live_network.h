/*
 * The simulator's own NICs and network, driven live. The network decides when each packet starts,
 * as it would in virtual time. The packet then crosses the real port as a frame, and enters its
 * first link only once that frame has arrived.
 *
 * On a loop the frame comes back to the same network. Between hosts, which need this only for a
 * transport, each engine has a network of its own, and a packet enters that of its destination.
 */
#pragma once

#include "emulator/engine/pacer.h"
#include "nicsim/engine/nics.h"

/* A packet that has started, and whose frame has not come back. Frames are numbered in turn. */
struct crossing_packet {
    struct started_packet started; /* Its `packet` is NULL once the frame is back or lost. */
    picos handed_ps;               /* when the pacer got it */
};

struct live_network {
    struct nics *nics; /* NULL if the run has none */
    struct pacer *pacer;
    bool is_loop;
    picos heard_ps;          /* when the latest frame came from another host */
    struct ring packets;     /* of struct crossing_packet */
    uint32_t first_sequence; /* the frame number of the first of `packets` */
    size_t handed;           /* how many of `packets` the pacer has had */
    size_t came;             /* one past the furthest that has come back */
    size_t outstanding;      /* handed packets that have not come back */
    size_t window;           /* frames that fit into the port without loss */
};

/* Call live_network_free either way. It settles the messages that no receiver knows of. */
bool live_network_init(struct live_network *live, struct cluster *cluster, struct pacer *pacer,
                       size_t window, struct error *error);
void live_network_free(struct live_network *live);

/*
 * Runs the network towards *until_ps, which it lowers to where it got, and gives the pacer what has
 * started. It falls behind rather than start more than the port can soon take.
 */
bool live_network_advance(struct live_network *live, picos now_ps, picos *until_ps,
                          struct error *error);

/* These two take a frame, without a transport and with one. False without memory. */
bool live_network_accept(struct live_network *live, const struct wire_packet *wire, picos now_ps);

bool live_network_accept_transport(struct live_network *live, const struct transport_frame *frame,
                                   picos now_ps);

/* Drops packets whose frames are overdue. Read the port empty first. False without memory. */
bool live_network_expire(struct live_network *live, picos now_ps);

/* When it next has something to do, or PICOS_NEVER. */
picos live_network_next_wake(const struct live_network *live);
