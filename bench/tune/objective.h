/* What tuning aims at, and which of some runs does best by it. */
#pragma once

#include "bench/run/experiment.h"

/* A metric of a stage's latency, or the mean slowdown. */
double metric_of(const struct result *result, enum stage stage, enum metric metric);

/* The range over sizes of the effective packet period, in packet times. */
double unfairness_of(const struct run *run);

bool meets_limits(const struct scenario *scenario, const struct run *run);

/* Of the tuned family, or fifo, which is alpha 0. */
bool is_candidate(const struct scenario *scenario, const struct run *run);

/* For tracking, its greatest. */
double alpha_of(const struct policy *policy);

const struct run *find_run(const struct experiment *experiment, const char *policy, bool live);

/* Of the experiment's simulated runs; NULL if none qualifies. */
const struct run *choose_best(const struct experiment *experiment);

/* The half-width of a 95% interval for the difference of two runs' means, which had the same
 * traffic. */
double difference_noise_ps(const struct scenario *scenario, const struct run *a,
                           const struct run *b);
