/* Puts distributions of times onto a grid. A time between two points is shared so as to keep its
 * mean. */
#pragma once

#include "nicsim/analysis/pmf.h"
#include "nicsim/random/dist.h"

/* The tail of a task's work that is left out. */
#define GRID_TAIL 1e-15

struct grid {
    picos step_ps;
    struct convolver convolver;
};

/* The longest step that divides `step_ps` and every time that can be drawn; 0 if they are
 * continuous. */
picos grid_common_step(const struct dist *dist, picos step_ps);

/* Each fills an empty pmf. */
bool grid_dist(struct grid *grid, const struct dist *dist, struct pmf *pmf, struct error *error);
bool grid_poisson(double mean, struct pmf *counts, struct error *error);

/* A draw of `fixed`, and as many of `each` as `counts` says. */
bool grid_batch(struct grid *grid, const struct dist *fixed, const struct dist *each,
                const struct pmf *counts, struct pmf *pmf, struct error *error);
