/*
 * The simulator's own network, driven live in one process. The network decides when each packet
 * starts, as it would in virtual time. The packet then crosses the real port as a frame, and enters
 * its first link only once that frame has come back.
 */
#pragma once

#include "emulator/station/pacer.h"
#include "nicsim/engine/nics.h"

/* A packet that has started, and whose frame has not come back. Frames are numbered in this order.
 */
struct crossing_packet {
    struct packet *packet; /* NULL once it has */
    uint32_t nic;
    picos due_ps, hold_ps;
    picos handed_ps; /* when the pacer got it */
};

struct loop_network {
    struct nics *nics; /* NULL if the run has none */
    struct pacer *pacer;
    struct ring packets;
    uint32_t first_sequence;
    size_t handed;      /* how many of those the pacer has had */
    size_t came;        /* one past the furthest that has come back */
    size_t outstanding; /* of those handed, the ones that have not */
    size_t window;      /* So many fit into the port without loss. */
};

/* Call loop_network_free either way. It settles the messages that no receiver knows of. */
bool loop_network_init(struct loop_network *loop, struct cluster *cluster, struct pacer *pacer,
                       size_t window, struct error *error);
void loop_network_free(struct loop_network *loop);

/*
 * Runs the network towards *until_ps, which it lowers to where it got, and gives the pacer what has
 * started. It falls behind rather than start more than the port can soon take.
 */
bool loop_network_advance(struct loop_network *loop, picos now_ps, picos *until_ps,
                          struct error *error);

/* A frame has come back. False without memory. */
bool loop_network_accept(struct loop_network *loop, const struct wire_packet *wire, picos now_ps);

/* Once the port has been read empty, drops the packets whose frames are overdue. False without
 * memory. */
bool loop_network_expire(struct loop_network *loop, picos now_ps);

/* When it next has something to do, or PICOS_NEVER. */
picos loop_network_next_wake(const struct loop_network *loop);
