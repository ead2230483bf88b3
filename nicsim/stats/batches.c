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

/* Each batch's part in the error of the mean. False if there are too few samples. */
static bool add_errors(const struct batch *batches, size_t count, double sign, double *errors)
{
    double samples = 0, sum = 0;
    size_t filled = 0;
    for (size_t i = 0; i < count; i++) {
        samples += batches[i].count;
        sum += batches[i].sum;
        filled += batches[i].count > 0;
    }
    for (size_t i = 0; i < count && samples > 0; i++)
        errors[i] += sign * (batches[i].sum - batches[i].count * sum / samples) / samples;
    return samples >= FEWEST_SAMPLES && filled >= FEWEST_BATCHES;
}

static double half_width_of(double *errors, size_t count)
{
    for (;; count = (count + 1) / 2) {
        double squares = 0, neighbours = 0;
        for (size_t i = 0; i < count; i++) {
            squares += errors[i] * errors[i];
            neighbours += i ? errors[i] * errors[i - 1] : 0;
        }
        if (count < 2 * (size_t)FEWEST_BATCHES ||
            (count <= USUAL_BATCHES && neighbours <= MOST_CORRELATION * squares))
            return t_quantile((double)count - 1) *
                   sqrt(squares * (double)count / ((double)count - 1));
        for (size_t i = 0; i < count; i += 2)
            errors[i / 2] = errors[i] + (i + 1 < count ? errors[i + 1] : 0);
    }
}

double batches_half_width(const struct batch *batches, size_t count)
{
    double errors[MOST_BATCHES] = {0};
    return add_errors(batches, count, 1, errors) ? half_width_of(errors, count) : NAN;
}

double batches_paired_half_width(const struct batch *a, const struct batch *b, size_t count)
{
    double errors[MOST_BATCHES] = {0};
    return add_errors(a, count, 1, errors) && add_errors(b, count, -1, errors)
               ? half_width_of(errors, count)
               : NAN;
}
