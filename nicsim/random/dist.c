#include "nicsim/random/dist.h"

#include <stdlib.h>

void dist_free(struct dist *dist)
{
    for (size_t i = 0; i < dist->part_count; i++)
        dist_free(&dist->parts[i]);
    free(dist->parts);
    *dist = (struct dist){0};
}

double dist_part_share(const struct dist *dist, size_t part)
{
    if (dist->kind != DIST_MIX)
        return 1;
    return dist->parts[part].cumulative_share - (part ? dist->parts[part - 1].cumulative_share : 0);
}

static double mean_of_parts(const struct dist *dist)
{
    double mean = 0;
    for (size_t i = 0; i < dist->part_count; i++)
        mean += dist_part_share(dist, i) * dist_mean_ps(&dist->parts[i]);
    return mean;
}

double dist_mean_ps(const struct dist *dist)
{
    double base = (double)dist->base_ps;
    switch (dist->kind) {
    case DIST_CONSTANT:
        break;
    case DIST_EXPONENTIAL:
    case DIST_ERLANG:
        return base + dist->scale_ps;
    case DIST_UNIFORM:
        return base + dist->scale_ps / 2;
    case DIST_BATCH:
        return base + dist->shape * dist->scale_ps;
    case DIST_MIX:
    case DIST_SUM:
        return base + mean_of_parts(dist);
    }
    return base;
}

static double variance_of(const struct dist *dist)
{
    double square = dist->scale_ps * dist->scale_ps;
    if (dist->kind == DIST_EXPONENTIAL)
        return square;
    if (dist->kind == DIST_UNIFORM)
        return square / 12;
    if (dist->kind == DIST_ERLANG)
        return square / dist->shape;
    if (dist->kind == DIST_BATCH)
        return square * dist->shape;
    double mean = mean_of_parts(dist);
    double variance = 0;
    for (size_t i = 0; i < dist->part_count; i++) {
        double offset = dist->kind == DIST_MIX ? dist_mean_ps(&dist->parts[i]) - mean : 0;
        variance += dist_part_share(dist, i) * (variance_of(&dist->parts[i]) + offset * offset);
    }
    return variance;
}

double dist_mean_square(const struct dist *dist)
{
    double mean = dist_mean_ps(dist);
    return mean * mean + variance_of(dist);
}

static const struct dist *pick_part(const struct dist *mix, double unit)
{
    size_t low = 0;
    size_t high = mix->part_count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (unit < mix->parts[middle].cumulative_share)
            high = middle;
        else
            low = middle + 1;
    }
    return &mix->parts[low];
}

static double draw_unrounded(const struct dist *dist, struct rng *rng)
{
    double varying = 0;
    switch (dist->kind) {
    case DIST_CONSTANT:
        break;
    case DIST_EXPONENTIAL:
        varying = dist->scale_ps * rng_exponential(rng);
        break;
    case DIST_UNIFORM:
        varying = dist->scale_ps * rng_unit(rng);
        break;
    case DIST_ERLANG:
        for (int stage = 0; stage < (int)dist->shape; stage++)
            varying += rng_exponential(rng);
        varying *= dist->scale_ps / dist->shape;
        break;
    case DIST_BATCH:
        varying = dist->scale_ps * (double)rng_poisson(rng, dist->shape);
        break;
    case DIST_MIX:
        varying = draw_unrounded(pick_part(dist, rng_unit(rng)), rng);
        break;
    case DIST_SUM:
        for (size_t i = 0; i < dist->part_count; i++)
            varying += draw_unrounded(&dist->parts[i], rng);
        break;
    }
    return (double)dist->base_ps + varying;
}

picos dist_draw(const struct dist *dist, struct rng *rng)
{
    return dist->kind == DIST_CONSTANT ? dist->base_ps : picos_round(draw_unrounded(dist, rng));
}
