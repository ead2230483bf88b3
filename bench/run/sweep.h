/*
 * A sweep is what `bench`, `replay` and `collective` run: one experiment for each combination of
 * the values in --sweep. sweep.c plans it, and rounds.c runs it.
 */
#pragma once

#include "bench/options/settings.h"
#include "bench/run/experiment.h"

struct sweep_point {
    struct settings settings; /* the command's, with this point's values in place of --sweep */
    struct scenario scenario;
};

struct sweep {
    struct experiment *experiments; /* The last option that is swept changes fastest. */
    size_t count;
    struct scenario *base;      /* Without --sweep, it is the one experiment's scenario. */
    struct sweep_point *points; /* NULL without --sweep */
    struct live_backend live;
};

/*
 * Resolves every scenario, and plans its runs. The sweep must not move afterwards. Call sweep_free
 * even after a failure.
 */
bool sweep_plan(struct sweep *sweep, struct scenario *base, struct error *error);
void sweep_free(struct sweep *sweep);

/* Returns a sweep that only points to one experiment, and needs no freeing. */
static inline struct sweep sweep_of(const struct experiment *experiment)
{
    return (struct sweep){.experiments = (struct experiment *)experiment, .count = 1};
}

/*
 * Simulations run side by side; then live runs, one at a time. `log` may be NULL. The first
 * experiment gets the timing of them all.
 */
bool sweep_run(struct sweep *sweep, FILE *log, struct error *error);

static inline struct scenario *sweep_scenario(const struct sweep *sweep, size_t index)
{
    return sweep->points ? &sweep->points[index].scenario : sweep->base;
}
