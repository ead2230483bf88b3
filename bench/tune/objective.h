/* This module scores runs by --objective and --limit, and chooses the best of them. */
#pragma once

#include "bench/run/experiment.h"

/* Returns a metric of a stage's latency, or the mean slowdown. */
double metric_of(const struct result *result, enum stage stage, enum metric metric);

/* Returns the range over sizes of the effective packet period, in packet times. */
double unfairness_of(const struct run *run);

bool meets_limits(const struct scenario *scenario, const struct run *run);

/* A candidate is a simulated run of the tuned family. Fifo counts as alpha 0. */
bool is_candidate(const struct scenario *scenario, const struct run *run);

/* Returns a policy's alpha: for tracking its greatest, and 0 if it has no parameter. */
double alpha_of(const struct policy *policy);

const struct run *find_run(const struct experiment *experiment, const char *policy, bool live);

/* Returns the best of the experiment's simulated runs, or NULL if none qualifies. */
const struct run *choose_best(const struct experiment *experiment);

/* Returns the half-width of a 95% interval for the difference of two runs' means. The runs
 * must have had the same traffic. */
double difference_noise_ps(const struct scenario *scenario, const struct run *a,
                           const struct run *b);
