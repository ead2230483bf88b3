/* Distributions of times. Once built they never change, so threads may share them. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"
#include "nicsim/base/span.h"
#include "nicsim/random/rng.h"

/* A draw takes time in proportion to the stages or the batch's mean, so both are limited. */
#define MOST_ERLANG_STAGES 1000
#define LARGEST_BATCH_MEAN 10000

enum dist_kind {
    DIST_CONSTANT,    /* base */
    DIST_EXPONENTIAL, /* base + an exponential time with mean scale */
    DIST_UNIFORM,     /* from base to base + scale */
    DIST_ERLANG,      /* base + the sum of `shape` exponential stages, with mean scale in all */
    DIST_BATCH,       /* base + n * scale, n Poisson with mean `shape` */
    DIST_MIX,         /* base + one of the parts */
    DIST_SUM,         /* base + all of the parts */
};

/* A zeroed dist is the constant 0. */
struct dist {
    enum dist_kind kind;
    picos base_ps;
    double scale_ps;
    double shape;
    struct dist *parts; /* owned */
    size_t part_count;
    double cumulative_share; /* of a mix's part: the chance of it or an earlier one */
};

static inline struct dist dist_constant(picos time_ps)
{
    return (struct dist){.kind = DIST_CONSTANT, .base_ps = time_ps};
}

/* Reads the DIST notation of docs/options.md. Call dist_free whether or not it succeeds. */
bool dist_parse(struct span text, struct dist *dist, struct error *error);

void dist_free(struct dist *dist);
double dist_mean_ps(const struct dist *dist);
double dist_mean_square(const struct dist *dist);

/* Returns the chance of a mix's part, or 1 for a part of a sum. */
double dist_part_share(const struct dist *dist, size_t part);

static inline bool dist_is_zero(const struct dist *dist)
{
    return dist->kind == DIST_CONSTANT && dist->base_ps == 0;
}

static inline bool dist_is_exponential(const struct dist *dist)
{
    return dist->base_ps == 0 &&
           (dist->kind == DIST_EXPONENTIAL || (dist->kind == DIST_ERLANG && dist->shape == 1));
}

picos dist_draw(const struct dist *dist, struct rng *rng);

/* Weights that users type must add up to 1, give or take their rounding (0.333 three times). */
bool check_weight_sum(double sum, struct error *error);
