/*
 * A cluster holds a run's nodes, traffic and accounts, which is all that the simulator and the live
 * emulator have in common. Its caller keeps the clock.
 */
#pragma once

#include "nicsim/base/timers.h"
#include "nicsim/engine/fabric.h"
#include "nicsim/engine/feed.h"
#include "nicsim/engine/link_tallies.h"
#include "nicsim/receiver/receiver.h"
#include "nicsim/sender/sender.h"
#include "nicsim/stats/series.h"

#define ALL_NODES UINT32_MAX

struct cluster {
    const struct model *model;
    const struct monitor *monitor;
    struct feed feed;
    struct recorder recorder;
    struct layout layout;
    struct fabric *fabric;   /* It hears of each message that is queued. May be NULL. */
    struct network *network; /* NULL unless the general fabric is at work */
    struct link_tallies links;
    struct series series;
    struct sender *senders;       /* by NIC */
    struct sampler *packet_times; /* by NIC; kept apart, so that the senders lie close together */
    struct receiver *receivers;
    uint32_t node_count, nic_count; /* Only those of the layout's partition are set up. */
    uint32_t own_node;              /* the one whose messages are queued here, or ALL_NODES */
    struct timers receiver_timers;  /* for a caller that needs outcomes when they happen */
    bool offered_any;
    picos first_arrival_ps; /* of a trace; other traffic starts at 0 */
    picos last_arrival_ps;
    int128 queue_area;         /* of all senders within the window, in packet-picoseconds */
    struct alpha_tally alphas; /* as the measured period ended */
    uint64_t started_packets;  /* Those of the warm-up are included. cluster_abandon sums them. */
    uint64_t foreign_packets;  /* those that the other partitions started */
    enum ending ending;
    bool is_in_lockstep; /* See lockstep.h. */
};

/* The arguments must outlive the cluster, which must not move. Call cluster_free either way. */
bool cluster_init(struct cluster *cluster, uint32_t own_node, const struct model *model,
                  struct source *source, const struct monitor *monitor, struct error *error);
void cluster_free(struct cluster *cluster);

#define FOR_OWN(member, index, cluster)                                                            \
    for (uint32_t index = (cluster)->layout.partition.member.first;                                \
         (index) < (cluster)->layout.partition.member.end; (index)++)
#define FOR_OWN_NODES(node, cluster) FOR_OWN(nodes, node, cluster)
#define FOR_OWN_NICS(nic, cluster) FOR_OWN(nics, nic, cluster)

static inline bool cluster_owns(const struct cluster *cluster, uint32_t node)
{
    const struct index_span *own = &cluster->layout.partition.nodes;
    return node >= own->first && node < own->end;
}

/* Whether each node has one NIC, which then has the node's number. */
bool cluster_has_nic_each(const struct cluster *cluster);

/*
 * The general fabric lends the cluster its network, for the links' figures, and takes it back when
 * it is destroyed. False without memory.
 */
bool cluster_join_network(struct cluster *cluster, struct network *network);
void cluster_leave_network(struct cluster *cluster);

/* Takes the sample that is due. False without memory. */
bool cluster_sample(struct cluster *cluster, picos now_ps);

/* When the next message is due, or PICOS_NEVER if none is yet. */
picos cluster_next_arrival(const struct cluster *cluster);

/*
 * Gives the next message once it is due, arriving no earlier than `now_ps`. It gives NULL if there
 * turns out to be none.
 */
bool cluster_peek(struct cluster *cluster, picos now_ps, const struct message **message,
                  struct error *error);

bool cluster_traffic_ended(const struct cluster *cluster);

/* Records an outcome, and tells a source that reacts to it. */
void cluster_count(void *cluster, const struct journey *journey);

/*
 * Tells the source, if it asks, when a message's last packet will have left. Call it as that packet
 * starts.
 */
void cluster_tell_departure(struct cluster *cluster, const struct message *message, picos end_ps);

/* Runs the receivers whose timers are due. False without memory. */
bool cluster_run_receivers(struct cluster *cluster, picos now_ps);

/* Gives the feed's first message to its sender. Every packet due earlier must have been started. */
bool cluster_offer_next(struct cluster *cluster, struct error *error);

/*
 * When the measured period ends: at the duration, or at the last arrival. Call it once the feed has
 * ended.
 */
picos cluster_window_end(const struct cluster *cluster);

/*
 * Like cluster_window_end, while the period is still open and only responses or cross traffic are
 * left to come. Otherwise it returns PICOS_NEVER.
 */
picos cluster_early_window_end(const struct cluster *cluster);

/* Ends the measured period, if it is open. Every packet due earlier must have been started. */
void cluster_close_window(struct cluster *cluster, picos end_ps);

/* Tells the monitor how far the feed has come, and sets `ending` if the run is interrupted. */
void cluster_report_progress(struct cluster *cluster, const struct feed *feed, picos now_ps);

/*
 * Reports the progress of the cluster's own feed, and also sets `ending` if too many jobs wait at
 * its hosts.
 */
void cluster_check(struct cluster *cluster, picos now_ps);

/* The jobs that wait at its hosts. */
uint64_t cluster_waiting_jobs(const struct cluster *cluster);

/* Brings every receiver up to a time. False without memory. */
bool cluster_advance_receivers(struct cluster *cluster, picos now_ps);

/* True if the tasks above the rx task leave it no time, so that its messages would wait forever. */
bool model_starves_rx(const struct model *model);

/* Settles what the senders and receivers still hold. */
void cluster_abandon(struct cluster *cluster);

/*
 * Settles every message still held, then fills in a zeroed result. It fails if the accounts do not
 * balance. The fabric must have been destroyed. The caller frees the result either way.
 */
bool cluster_finish(struct cluster *cluster, picos now_ps, struct result *result,
                    struct error *error);
