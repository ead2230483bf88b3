#include "nicsim/stats/batches.h"

#include <math.h>
#include <stdbool.h>

#define FEWEST_BATCHES 8
#define USUAL_BATCHES 32
#define FEWEST_SAMPLES 32

/* Above this, neighbouring batches are taken to be still correlated, and are joined. */
#define MOST_CORRELATION 0.1

/* Student's 97.5% point, by its expansion in 1 / freedom: within 0.1% from 7 up. */
static double t_quantile(double freedom)
{
    return 1.959964 + (2.372272 + (2.822499 + 2.5559 / freedom) / freedom) / freedom;
}

static struct batch total_of(const struct batch_series *series)
{
    struct batch all = {0};
    for (size_t i = 0; i < series->count; i++) {
        all.count += series->batches[i].count;
        all.sum += series->batches[i].sum;
    }
    return all;
}

/* Adds each batch's part in the error of the mean. False if there are too few samples. */
static bool add_errors(const struct batch_series *series, double factor, double *errors)
{
    struct batch all = total_of(series);
    size_t filled = 0;
    for (size_t i = 0; i < series->count && all.count > 0; i++) {
        struct batch batch = series->batches[i];
        errors[i] += factor * (batch.sum - batch.count * all.sum / all.count) / all.count;
        filled += batch.count > 0;
    }
    return all.count >= FEWEST_SAMPLES && filled >= FEWEST_BATCHES;
}

/*
 * Joins neighbouring batches until they are few and nearly uncorrelated, and returns the interval's
 * half-width. Replications are independent, so joining their batches would only make the interval
 * erratic.
 */
static double half_width_of(double *errors, const struct batch_series *series)
{
    for (size_t count = series->count;; count = (count + 1) / 2) {
        double squares = 0, neighbours = 0;
        for (size_t i = 0; i < count; i++) {
            squares += errors[i] * errors[i];
            neighbours += i ? errors[i] * errors[i - 1] : 0;
        }
        if (series->replicated || count < 2 * (size_t)FEWEST_BATCHES ||
            (count <= USUAL_BATCHES && neighbours <= MOST_CORRELATION * squares))
            return t_quantile((double)count - 1) *
                   sqrt(squares * (double)count / ((double)count - 1));
        for (size_t i = 0; i < count; i += 2)
            errors[i / 2] = errors[i] + (i + 1 < count ? errors[i + 1] : 0);
    }
}

double batches_half_width(const struct batch_series *series)
{
    double errors[MOST_BATCHES] = {0};
    return add_errors(series, 1, errors) ? half_width_of(errors, series) : NAN;
}

static double paired(const struct batch_series *a, double a_factor, const struct batch_series *b,
                     double b_factor)
{
    double errors[MOST_BATCHES] = {0};
    return a->count == b->count && add_errors(a, a_factor, errors) &&
                   add_errors(b, -b_factor, errors)
               ? half_width_of(errors, a)
               : NAN;
}

double batches_paired_half_width(const struct batch_series *a, const struct batch_series *b)
{
    return paired(a, 1, b, 1);
}

double batches_ratio_half_width(const struct batch_series *a, const struct batch_series *b)
{
    struct batch all_a = total_of(a), all_b = total_of(b);
    double a_mean = all_a.sum / all_a.count, b_mean = all_b.sum / all_b.count;
    return paired(a, 1 / b_mean, b, a_mean / (b_mean * b_mean));
}

double independent_half_width(double mean, double mean_square, double count)
{
    return count < FEWEST_BATCHES || isnan(mean)
               ? NAN
               : t_quantile(count - 1) * sqrt(fmax(0, mean_square - mean * mean) / (count - 1));
}
