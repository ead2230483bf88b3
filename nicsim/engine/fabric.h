/*
 * What carries packets from a cluster's senders to its receivers. The general fabric joins them to
 * the network. Two short cuts give the same results faster, each where its own condition holds; a
 * test holds them to the general one.
 */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/message.h"

struct alpha_tally;
struct cluster;

struct fabric {
    /*
     * Carries packets up to a time, but starts none at that very instant. Where a delivery makes
     * the traffic react sooner, it stops there and brings *until_ps forward.
     */
    bool (*advance)(struct fabric *fabric, picos *until_ps, struct error *error);
    /*
     * Delivers what has partly arrived. It is called after `advance`, and before the receivers are
     * brought up to that time. False without memory. May be NULL.
     */
    bool (*catch_up)(struct fabric *fabric, picos now_ps);
    /* Queues a message at a NIC, in place of its sender. False without memory. May be NULL. */
    bool (*submit)(struct fabric *fabric, uint32_t nic, const struct message *message);
    /*
     * A message for one of the cluster's own nodes is being offered, perhaps in another partition.
     * False without memory. May be NULL.
     */
    bool (*expect)(struct fabric *fabric, const struct message *message);
    /*
     * Hints that these messages, at most PREFETCH_GROUP, are the next to be offered. May be NULL.
     */
    void (*prefetch)(const struct fabric *fabric, const struct message *messages, size_t count);
    /* A message has joined a NIC's queue. May be NULL. */
    void (*offered)(struct fabric *fabric, uint32_t nic, const struct message *message);
    /* Adds the alphas that it has tuned itself, beside the senders'. May be NULL. */
    void (*tally_alphas)(const struct fabric *fabric, struct alpha_tally *tally);
    /* When advance next has something to do, or PICOS_NEVER. */
    picos (*next_event)(const struct fabric *fabric);
    /*
     * Settles as unfinished each message that has started and that no receiver knows of. Then it
     * frees the fabric.
     */
    void (*destroy)(struct fabric *fabric);
};

/* Each create function returns NULL on failure. The cluster must outlive its fabric. */

/* One sender's packets cross a direct link in trains, with no event for each. */
bool direct_link_suits(const struct cluster *cluster);
struct fabric *direct_link_create(struct cluster *cluster, struct error *error);

/* A crossbar's ports are computed ahead, so that a packet has one event in place of four. */
bool crossbar_suits(const struct cluster *cluster);
struct fabric *crossbar_create(struct cluster *cluster, struct error *error);

static inline bool fail_time_limit(struct error *error)
{
    return fail_setting(error, "messages",
                        "the run passes the limit of %d days of simulated time. It needs fewer "
                        "messages, shorter times, or a higher load or speed",
                        PICOS_LIMIT_DAYS);
}
