/* A run's nodes, traffic and accounts: all that the simulator and the live emulator have in common.
 */
#pragma once

#include "nicsim/engine/feed.h"

struct cluster {
    const struct model *model;
    const struct monitor *monitor;
    struct feed feed;
    struct recorder recorder;
    struct sender *senders;
    struct receiver *receivers;
    uint32_t node_count; /* of those set up so far */
    picos last_arrival_ps;
    int128 queue_area; /* of all senders within the window, in packet-picoseconds */
    enum ending ending;
};

/* The arguments must outlive the cluster, which must not move. Call cluster_free either way. */
bool cluster_init(struct cluster *cluster, const struct model *model, struct source *source,
                  const struct monitor *monitor, struct error *error);
void cluster_free(struct cluster *cluster);

/* Gives the feed's first message to its sender. Every packet due earlier must have been started. */
bool cluster_offer_next(struct cluster *cluster, struct error *error);

/* Once the feed has ended: when the measured period does, at the duration or the last arrival. */
picos cluster_window_end(const struct cluster *cluster);

/* Ends the measured period, unless it has ended. Every packet due earlier must have been started.
 */
void cluster_close_window(struct cluster *cluster, picos end_ps);

/* Reports progress, and sets `ending` if the run is interrupted or a host's backlog is too long. */
void cluster_check(struct cluster *cluster, picos now_ps);

/* True if the tasks above the rx task leave it no time, so that its messages would wait forever. */
bool cluster_starves_rx(const struct cluster *cluster);

/*
 * Settles what is left as unfinished, sums the run up into a zeroed result, and checks that its
 * accounts balance. The caller frees the result either way.
 */
bool cluster_finish(struct cluster *cluster, picos now_ps, struct result *result,
                    struct error *error);
