/* What only a source can tell of a run, as it alone knows what its messages were for. */
#pragma once

#include "nicsim/message.h"
#include "nicsim/stats/histogram.h"

/* Both are NaN for a rank that did not finish. */
struct rank_result {
    double finish_ps;
    double computing_ps; /* while any of its processors was busy */
};

static inline double rank_waiting_ps(const struct rank_result *rank)
{
    return rank->finish_ps - rank->computing_ps;
}

/* Traffic that shares the network with the measured messages: a background load, or incasts. */
struct cross_result {
    uint64_t offered;
    struct histogram total; /* the latency of those that were delivered */
    uint64_t bursts;
    struct histogram burst; /* from its start to its last delivery, if all were delivered */
};

/* A zeroed one is empty. Each pointer is NULL where the traffic has no such part. */
struct workload_result {
    struct rank_result *ranks; /* the means over the replications */
    size_t rank_count;
    char stuck[400];              /* why a schedule could not finish, or empty */
    struct histogram *round_trip; /* from a request's arrival to its response's delivery */
    struct cross_result *cross;
};

void workload_result_free(struct workload_result *result);

/* Adds one more replication to so many earlier ones. */
void workload_result_merge(struct workload_result *into, uint64_t earlier,
                           const struct workload_result *from);
