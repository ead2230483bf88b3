/* NICs without a transport: each packet is sent once, and one that is lost loses its message. */
#pragma once

#include <sys/queue.h>

#include "nicsim/engine/nics.h"

/*
 * A message that has packets in the network, as its receiver's partition sees it. It is the owner
 * of each, unless the sender is in another partition. Its packets then have its id.
 */
struct flight {
    struct message message;
    LIST_ENTRY(flight) neighbours;
    picos last_start_ps; /* of its last packet, once that has started */
    uint32_t flow;
    bool damaged;  /* One of its packets has been dropped. */
    uint64_t told; /* The packets that its receiver knows of, as arrived or as dropped. */
    uint64_t untold[OUTCOME_COUNT]; /* those that it has yet to hear of, by fate */
};

struct nics *unreliable_nics_create(struct cluster *cluster, struct first_hop first_hop,
                                    struct error *error);
