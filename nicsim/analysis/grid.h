/*
 * Puts distributions of times onto a grid. A time between two points is shared between them, so
 * that the mean is kept.
 */
#pragma once

#include "nicsim/analysis/pmf.h"
#include "nicsim/random/dist.h"

/* This much probability is left out of the tail of a task's work. */
#define GRID_TAIL 1e-15

struct grid {
    picos step_ps;
    struct convolver convolver;
};

/*
 * Returns the longest step that divides `step_ps` and every time that can be drawn, or 0 if the
 * distribution is continuous.
 */
picos grid_common_step(const struct dist *dist, picos step_ps);

/* Each of these three functions fills an empty pmf. */
bool grid_dist(struct grid *grid, const struct dist *dist, struct pmf *pmf, struct error *error);
bool grid_poisson(double mean, struct pmf *counts, struct error *error);

/* A batch is one draw of `fixed`, plus as many draws of `each` as `counts` says. */
bool grid_batch(struct grid *grid, const struct dist *fixed, const struct dist *each,
                const struct pmf *counts, struct pmf *pmf, struct error *error);
