/*
 * Confidence intervals by batch means. Neighbouring messages wait behind one another, so their
 * latencies are far from independent; the means of long batches of them nearly are.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define MOST_BATCHES 64

struct batch {
    double count, sum;
};

/* A run's samples, in the order of their arrivals. Those of replications follow one another. */
struct batch_series {
    size_t count;
    bool replicated;
    struct batch batches[MOST_BATCHES];
};

/* The half-width of a 95% interval for the mean of all the samples; NaN with too few. */
double batches_half_width(const struct batch_series *series);

/*
 * The half-width for the difference of two runs' means, where their batches had the same traffic.
 */
double batches_paired_half_width(const struct batch_series *a, const struct batch_series *b);

/* The half-width for the ratio of two such runs' means, a over b. */
double batches_ratio_half_width(const struct batch_series *a, const struct batch_series *b);

/* The half-width for the mean of independent values, from their mean and mean square. */
double independent_half_width(double mean, double mean_square, double count);
