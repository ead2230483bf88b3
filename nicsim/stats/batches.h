/*
 * Confidence intervals by batch means. Neighbouring messages wait behind one another, so their
 * latencies are far from independent; the means of long stretches of them nearly are.
 */
#pragma once

#include <stddef.h>

#define MOST_BATCHES 64

struct batch {
    double count, sum;
};

/* The half-width of a 95% interval for the mean of all the batches' samples; NaN with too few. */
double batches_half_width(const struct batch *batches, size_t count);

/* The same for the difference of two runs' means, where batch i of each had the same traffic. */
double batches_paired_half_width(const struct batch *a, const struct batch *b, size_t count);
