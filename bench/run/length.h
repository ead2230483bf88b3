/*
 * Chooses how long a group's runs are, and how often they are replicated. It goes by the forecast,
 * by what earlier rounds showed, and by a count of the work. It reads no clock, so a seed gives the
 * same runs on any machine.
 */
#pragma once

#include "bench/run/experiment.h"

/* The runs of a group all get the same, so that they have the same traffic. */
struct round {
    struct run_length length;
    uint64_t from, to; /* The replications to run. One that starts from 0 replaces any earlier. */
};

/* It has no replications if the group is finished. */
struct round length_next_round(const struct experiment *experiment, const struct run *group);

/* The wider of the intervals of its mean queue and total latency, as a share of that mean. */
double run_precision(const struct run *run);

/* Whether its intervals are within --precision, and can be believed. */
bool run_reached_precision(const struct scenario *scenario, const struct run *run);

/* Roughly how many seconds of one core these take under a policy. */
double estimated_cost_s(const struct scenario *scenario, const struct policy *policy,
                        double messages, double packets);
