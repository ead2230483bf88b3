/* The work that waits in a clocked schedule: Ackroyd's equation (2), and its periodic steady state.
 */
#pragma once

#include "nicsim/analysis/grid.h"

/* The work that some tasks bring at each tick of a period. An empty kernel is no work. */
struct arrivals {
    struct kernel *columns;
    size_t period;
    size_t steps; /* in a tick */
};

/* From the work left just before a column's tick to that left just before the next. */
bool backlog_step(struct grid *grid, const struct arrivals *arrivals, size_t column,
                  struct pmf *backlog, struct error *error);

/*
 * Fills an empty pmf with the steady work left just before column 0, for a load below 1.
 * *accuracy estimates the error of its cumulative distribution, and aims below the tolerance.
 */
bool backlog_steady(struct grid *grid, const struct arrivals *arrivals, double tolerance,
                    struct pmf *backlog, double *accuracy, struct error *error);
