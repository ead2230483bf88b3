#include "nicsim/stats/histogram.h"

#include <math.h>

static uint64_t count_of(const struct histogram *histogram)
{
    uint64_t count = 0;
    for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++)
        count += histogram->buckets[i];
    return count;
}

/* Builds the double whose bits lie halfway between the bucket's bounds. */
static double middle_of(uint64_t bucket)
{
    return bucket ? double_of((2 * (bucket + HISTOGRAM_BIAS) + 1) << (HISTOGRAM_SHIFT - 1)) : 0;
}

void histogram_add_many(struct histogram *histogram, const double *values, size_t count)
{
    double sum = 0;
    uint64_t max_bits = histogram->max_bits, min_bits = ~histogram->inverted_min_bits;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = bits_of(values[i]);
        histogram->buckets[histogram_bucket(bits)]++;
        sum += values[i];
        max_bits = max_u64(max_bits, bits);
        min_bits = min_u64(min_bits, bits);
    }
    histogram->sum += sum;
    histogram->max_bits = max_bits;
    histogram->inverted_min_bits = ~min_bits;
}

void histogram_merge(struct histogram *into, const struct histogram *from)
{
    into->sum += from->sum;
    into->max_bits = max_u64(into->max_bits, from->max_bits);
    into->inverted_min_bits = max_u64(into->inverted_min_bits, from->inverted_min_bits);
    for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++)
        into->buckets[i] += from->buckets[i];
}

double histogram_percentile(const struct histogram *histogram, double share)
{
    uint64_t count = count_of(histogram);
    if (!count)
        return NAN;
    /* The factor keeps a product such as 0.07 * 100 from rounding up to the next rank. */
    uint64_t rank = max_u64(1, (uint64_t)ceil(share * (double)count * (1 - 1e-14)));
    double max = double_of(histogram->max_bits);
    if (rank >= count)
        return max;
    uint64_t bucket = 0;
    for (uint64_t seen = histogram->buckets[0]; seen < rank;)
        seen += histogram->buckets[++bucket];
    return fmin(fmax(middle_of(bucket), double_of(~histogram->inverted_min_bits)), max);
}

struct summary histogram_summary(const struct histogram *histogram,
                                 const struct percentiles *further)
{
    uint64_t count = count_of(histogram);
    struct summary summary = {
        .count = count,
        .mean = count ? histogram->sum / (double)count : NAN,
        .p50 = histogram_percentile(histogram, 0.5),
        .p99 = histogram_percentile(histogram, 0.99),
        .p999 = histogram_percentile(histogram, 0.999),
        .p9999 = histogram_percentile(histogram, 0.9999),
        .max = histogram_percentile(histogram, 1),
        .ci95 = NAN,
        .further = *further,
    };
    for (size_t i = 0; i < further->count; i++)
        summary.further_values[i] = histogram_percentile(histogram, further->ranks[i] / 100);
    return summary;
}
