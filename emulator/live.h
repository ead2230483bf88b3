/* Drives a run by the wall clock, on this thread, with every packet crossing a real port. */
#pragma once

#include "emulator/engine/pacer.h"
#include "traffic/generator.h"

/* A host's clock cannot be followed live any faster. */
#define SHORTEST_LIVE_PERIOD_PS (100 * PICOS_PER_NS)

/* Where runs take place. It owns nothing. */
struct testbed {
    struct port *port;           /* a loop for all nodes, or else node 0's */
    const struct address *peers; /* of nodes 1 and on; NULL on a loop */
    size_t peer_count;
    struct pace pace;
    double mean_message_packets; /* of the traffic to come, for measuring it; or 0 */
};

struct live_traffic {
    struct source *source;
    const struct workload *workload; /* that made it, if peers are to send their part; else NULL */
};

/*
 * The model's receiver must be set up for an unreliable path. A run whose peer falls silent
 * succeeds with what it had, as ENDING_PEER_LOST. The caller frees the result either way.
 */
bool live_run(const struct model *model, struct live_traffic traffic, const struct testbed *testbed,
              const struct monitor *monitor, struct result *result, struct error *error);

/* The longest frame of a run on this link. */
size_t live_frame_bytes(const struct link_config *link);
