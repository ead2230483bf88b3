/* What the files of the reliable NICs share. Nothing else may use it. */
#pragma once

#include "nicsim/engine/reliable_nics.h"
#include "nicsim/transport/transport.h"

/*
 * A transport's peer is a host where it sends, and a NIC where it receives, since each NIC of a
 * host has connections of its own.
 */
struct reliable_nics {
    struct nics nics;
    struct transport *transports; /* by NIC */
    struct transport_pools pools;
    struct timers wakes;      /* theirs */
    picos step_ps;            /* The network may run so far before one of them is due. */
    struct id_table expected; /* of struct message, by id: those of which nothing has arrived */
    struct id_table blocked;  /* by NIC and destination: those that wait for a crossbar's credit */
    struct pool transfer_pool, message_pool;
    bool was_useful;            /* The packet that has just arrived was. */
    bool has_received_measured; /* Between hosts, that is how a receiver knows the warm-up to be
                                   over. */
    bool has_nic_each;          /* Each host has one, with its own number. */
    bool is_stopping;
    bool out_of_memory;
};

/* Has the fabric and the network tell them what is coming, so that they can fetch it. */
void reliable_nics_add_hints(struct reliable_nics *own, struct network_hooks *hooks);
