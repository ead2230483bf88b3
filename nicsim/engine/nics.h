/*
 * The general fabric: it joins each sender and receiver to the network. A NIC is one port of a
 * host, with a scheduler of its own. When the port is free and has credit, the NIC starts its next
 * packet. This is what the two kinds of NIC share: those of unreliable_nics.h send each packet
 * once, and those of reliable_nics.h run a transport.
 */
#pragma once

#include "nicsim/engine/cluster.h"
#include "nicsim/network/network.h"

/* For a caller that takes each packet across a real wire before it enters the network. */
struct first_hop {
    /*
     * The packet holds its link from the present until *end_ps, which the hook may put off. False
     * without memory.
     */
    bool (*take)(void *context, uint32_t nic, struct packet *packet, picos *end_ps);
    void *context;
};

/*
 * For a caller whose messages hold real data. It hears of each packet that is lost or that arrives
 * marked.
 */
struct packet_watcher {
    void (*harmed)(void *context, int64_t id, uint64_t index, bool is_lost);
    void *context;
};

struct nics {
    struct fabric fabric;
    struct cluster *cluster;
    struct network network;
    struct first_hop first_hop;    /* unused unless `take` is set */
    struct packet_watcher watcher; /* The caller may set it, where there is no transport. */
    bool times_outcomes;           /* It keeps the cluster's receiver timers up to date. */
    picos clock_ps;                /* A live run's clock. No receiver is given an earlier time. */
    picos *until_ps;               /* of the advance that is going on, or NULL */
};

/*
 * Creates the kind of NICs that the model asks for, or returns NULL. The `destroy` of their fabric
 * frees them.
 */
struct nics *nics_create(struct cluster *cluster, struct first_hop first_hop, struct error *error);

/* The rest is for the two kinds. Call nics_free whether or not nics_init succeeded. */
bool nics_init(struct nics *nics, struct cluster *cluster, struct first_hop first_hop,
               struct network_hooks hooks, struct error *error);
void nics_free(struct nics *nics);

static inline picos nics_now(const struct nics *nics)
{
    return picos_max(nics->network.now_ps, nics->clock_ps);
}

/* The hints take a host's number for its NIC's, so they are given only where each host has one. */
static inline bool nics_can_prefetch(const struct cluster *cluster)
{
    return cluster_has_nic_each(cluster) &&
           cluster->layout.topology->port_count >= LEAST_PREFETCHED_PORTS;
}

/* Only a hint to the cache: what any start or offer at a NIC reads. */
static inline void nics_prefetch_sender(const struct nics *nics, uint32_t nic)
{
    prefetch(&nics->cluster->senders[nic], offsetof(struct sender, scheduler.rules));
}

/* Prefetches the senders of these messages, with their ports and queues. */
void nics_prefetch_offers(const struct nics *nics, const struct message *messages, size_t count);

/* Fails if packets wait and nothing will ever move them. */
bool nics_check_progress(const struct nics *nics, struct error *error);

/* Starts a packet whose credit has been claimed. False without memory. */
bool nics_send(struct nics *nics, uint32_t nic, struct packet *packet, picos end_ps);

/* Call it when a receiver has taken or settled a message. */
void nics_watch_outcomes(struct nics *nics, uint32_t dst);

/* Call it when a message's last packet first starts, with the time at which that will have left. */
void nics_tell_departure(struct nics *nics, const struct message *message, picos end_ps);
