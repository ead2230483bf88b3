/*
 * Chooses how long a group's runs are, and how often they are replicated. It goes by the forecast,
 * by what earlier rounds showed, and by a count of the work. It reads no clock, so a seed gives the
 * same runs on any machine.
 */
#pragma once

#include "bench/run/cost.h"
#include "bench/run/experiment.h"

/* All runs of a group get the same round, so that they have the same traffic. */
struct round {
    struct run_length length;
    /* It runs replications `from` to `to` - 1. Starting from 0 replaces all earlier ones. */
    uint64_t from, to;
};

/* Returns the group's next round, which has no replications if the group is finished. */
struct round length_next_round(const struct experiment *experiment, const struct run *group);

/* Returns the wider 95% interval of the mean queue and total latencies, as a share of its mean. */
double run_precision(const struct run *run);

/* True if the run's intervals are within --precision, and can be believed. */
bool run_reached_precision(const struct scenario *scenario, const struct run *run);
