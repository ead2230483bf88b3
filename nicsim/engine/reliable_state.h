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
    struct timers wakes;      /* the transports' timers, by NIC */
    picos step_ps;            /* The network may run so far before one of them is due. */
    struct id_table expected; /* of struct message, by id: those of which nothing has arrived */
    struct id_table blocked;  /* by NIC and destination: those that wait for a crossbar's credit */
    struct pool transfer_pool, message_pool;
    bool was_useful; /* The packet that has just arrived added to a message. */
    /* A measured packet has arrived. Between hosts, that tells a receiver the warm-up is over. */
    bool has_received_measured;
    bool has_nic_each; /* Each host has one NIC, which has its number. */
    bool is_stopping;
    bool out_of_memory;
};

/* Sets the prefetch hooks of the fabric and of the network. */
void reliable_nics_add_hints(struct reliable_nics *reliable, struct network_hooks *hooks);
