/*
 * A fixed log-linear histogram. Each power of two has 64 buckets, so a percentile is within 0.8%
 * of the true one. The mean and the extremes are exact. A zeroed histogram is empty.
 */
#pragma once

#include "nicsim/base/util.h"

#define HISTOGRAM_PRECISION_BITS 6
#define HISTOGRAM_LEAST_EXPONENT (-16) /* anything below 2^-16 counts as zero */
#define HISTOGRAM_OCTAVES 80
#define HISTOGRAM_BUCKETS (HISTOGRAM_OCTAVES << HISTOGRAM_PRECISION_BITS)

/* A bucket is a double's exponent and the top of its mantissa, less this. */
#define HISTOGRAM_BIAS ((1023 + HISTOGRAM_LEAST_EXPONENT) << HISTOGRAM_PRECISION_BITS)
#define HISTOGRAM_SHIFT (52 - HISTOGRAM_PRECISION_BITS)

struct histogram {
    double sum;
    uint64_t max_bits;          /* doubles from 0 up order as their bits do */
    uint64_t inverted_min_bits; /* inverted, so that zeroed means "none yet" */
    uint64_t buckets[HISTOGRAM_BUCKETS];
};

#define MOST_PERCENTILES 8

/* The percentiles that the user wants beside the usual ones, each from 0 to 100. */
struct percentiles {
    size_t count;
    double ranks[MOST_PERCENTILES];
};

/* A histogram's mean and percentiles. They are NaN where `count` is 0. */
struct summary {
    uint64_t count;
    double mean, p50, p99, p999, p9999, max;
    double ci95; /* the half-width for the mean; the recorder adds it where it can */
    struct percentiles further;
    double further_values[MOST_PERCENTILES];
};

/* Whether ten samples or more lie beyond the percentile, so that it is more than a guess. */
static inline bool is_well_sampled(const struct summary *summary, double share)
{
    return (double)summary->count * (1 - share) > 9.999;
}

static inline size_t histogram_bucket(uint64_t bits)
{
    return max_u64(bits >> HISTOGRAM_SHIFT, HISTOGRAM_BIAS) - HISTOGRAM_BIAS;
}

/* The value must lie in [0, 2^64). */
static inline void histogram_add(struct histogram *histogram, double value)
{
    uint64_t bits = bits_of(value);
    histogram->buckets[histogram_bucket(bits)]++;
    histogram->sum += value;
    if (bits > histogram->max_bits)
        histogram->max_bits = bits;
    if (~bits > histogram->inverted_min_bits)
        histogram->inverted_min_bits = ~bits;
}

void histogram_add_many(struct histogram *histogram, const double *values, size_t count);

void histogram_merge(struct histogram *into, const struct histogram *from);

/* The least value with this share of the samples at or below it. NaN if empty. */
double histogram_percentile(const struct histogram *histogram, double share);

struct summary histogram_summary(const struct histogram *histogram,
                                 const struct percentiles *further);
