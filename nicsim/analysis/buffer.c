/*
 * The closed forms subtract large and nearly equal terms at a load of 1, at equal service and slack
 * rates, and overflow for large buffers. These recurrences only add, so they keep their digits.
 *
 * A job that finds j others waits through j exponential services, and its response has one more.
 * Its deadline races those one at a time. From the service in which the deadline passes, each adds
 * a mean service time to the excess, because the rest of an exponential time is as long as all of
 * it.
 */
#include "nicsim/analysis/buffer.h"

#include <math.h>

#define LARGEST_SEARCHED 1000000
#define GAIN_DIGITS 1e-12

/* Rounds a negligible chance to 0, because arithmetic on subnormal numbers is slow. */
static long double flushed(long double chance)
{
    return chance < 1e-2000L ? 0 : chance;
}

struct buffer_walk buffer_walk_start(struct buffer_rates rates, enum deadline_model model)
{
    long double both = (long double)rates.service + rates.slack;
    return (struct buffer_walk){
        .load = (long double)rates.arrival / rates.service,
        .service = rates.service,
        .survival = rates.service / both,
        .expiry = rates.slack / both,
        .full = 1,
        .in_service = model == DEADLINE_INDEPENDENT,
        .in_slack = model == DEADLINE_OWN,
        .started = model == DEADLINE_INDEPENDENT, /* the job's own service counts against it */
    };
}

static void race_one_service(struct buffer_walk *walk)
{
    long double in_slack = walk->in_slack + walk->in_service / 2;
    walk->in_service = flushed(walk->in_service / 2);
    walk->in_slack = flushed(in_slack * walk->survival);
    walk->missed += in_slack * walk->expiry;
    walk->excess += walk->missed / walk->service;
}

struct buffer_figures buffer_walk_next(struct buffer_walk *walk)
{
    if (walk->started)
        race_one_service(walk);
    walk->started = true;
    /* Admitted jobs take the last place as often as the next smaller buffer rejects a job. */
    walk->miss_ratio = walk->admitted * walk->miss_ratio + walk->full * walk->missed;
    walk->mean_excess = walk->admitted * walk->mean_excess + walk->full * walk->excess;
    walk->admitted = 1 / (1 + walk->load * walk->full);
    walk->full = flushed(walk->load * walk->full * walk->admitted);
    walk->size++;
    return (struct buffer_figures){.reject_ratio = (double)walk->full,
                                   .miss_ratio = fmin(1, (double)walk->miss_ratio),
                                   .mean_excess = (double)walk->mean_excess};
}

struct buffer_figures buffer_analyse(struct buffer_rates rates, enum deadline_model model,
                                     uint64_t size)
{
    struct buffer_walk walk = buffer_walk_start(rates, model);
    struct buffer_figures figures = {.reject_ratio = 1};
    while (walk.size < size)
        figures = buffer_walk_next(&walk);
    return figures;
}

double buffer_gain(struct buffer_figures figures, double arrival_rate, struct gain_weights weights)
{
    double served = arrival_rate * (1 - figures.reject_ratio);
    return weights.served * served - weights.rejected * arrival_rate * figures.reject_ratio -
           weights.missed * served * figures.miss_ratio - weights.excess * figures.mean_excess;
}

struct best_buffer buffer_find_best(struct buffer_rates rates, enum deadline_model model,
                                    struct gain_weights weights)
{
    struct buffer_walk walk = buffer_walk_start(rates, model);
    struct best_buffer best = {.gain = -INFINITY};
    double gain = 0;
    while (walk.size < LARGEST_SEARCHED) {
        gain = buffer_gain(buffer_walk_next(&walk), rates.arrival, weights);
        if (gain - GAIN_DIGITS * fabs(gain) > best.gain)
            best = (struct best_buffer){.size = walk.size, .gain = gain};
    }
    best.levels_off = gain >= best.gain - GAIN_DIGITS * fabs(gain);
    return best;
}
