/*
 * The general fabric: it joins each sender and receiver to the network. A NIC is one port of a
 * host, with a scheduler of its own. When the port is free and has credit, the NIC starts its next
 * packet.
 */
#pragma once

#include <sys/queue.h>

#include "nicsim/engine/cluster.h"
#include "nicsim/network/network.h"

/* A message that has packets in the network. It is the owner of each. */
struct flight {
    struct message message;
    LIST_ENTRY(flight) neighbours;
    picos last_start_ps; /* of its last packet, once that has started */
    uint32_t flow;
    bool damaged;
    uint64_t in_network; /* packets */
    uint64_t told;       /* The packets that its receiver knows of, as arrived or as dropped. */
    uint64_t untold[OUTCOME_COUNT]; /* The others that have done either, by their fate. */
};

/* For a caller that takes each packet across a real wire before it enters the network. */
struct first_hop {
    /* The packet holds its link from the present until `end_ps`. False without memory. */
    bool (*take)(void *context, uint32_t nic, struct packet *packet, picos end_ps);
    void *context;
};

struct nics {
    struct fabric fabric;
    struct cluster *cluster;
    struct network network;
    struct first_hop first_hop; /* unused unless `take` is set */
    bool tells_each_packet; /* Otherwise a receiver only sees an undamaged message begin and end. */
    bool times_outcomes;    /* It keeps the cluster's receiver timers up to date. */
    picos clock_ps;         /* A live run's clock. No receiver is given an earlier time. */
    picos *until_ps;
    struct pool flights;
    LIST_HEAD(, flight) in_flight;
};

/* NULL on failure. Its fabric's `destroy` frees it. */
struct nics *nics_create(struct cluster *cluster, struct first_hop first_hop, struct error *error);
