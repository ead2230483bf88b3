/*
 * Confidence intervals by batch means. Neighbouring messages wait behind one another, so their
 * latencies are far from independent; the means of long stretches of them nearly are.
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

/* The same for the difference of two runs' means, where batch i of each had the same traffic. */
double batches_paired_half_width(const struct batch_series *a, const struct batch_series *b);

/* The same for the ratio of their means, a over b. */
double batches_ratio_half_width(const struct batch_series *a, const struct batch_series *b);

/* The same for the mean of independent values, from that and the mean of their squares. */
double independent_half_width(double mean, double mean_square, double count);
