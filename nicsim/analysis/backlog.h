/*
 * Computes the work that waits in a clocked schedule, tick by tick and in the periodic steady
 * state. It follows equation (2) of Ackroyd's method; see docs/analysis.md.
 */
#pragma once

#include "nicsim/analysis/grid.h"

/* The work that some tasks bring at each tick of a period. An empty kernel is no work. */
struct arrivals {
    struct kernel *columns;
    size_t period; /* in ticks, each with a column */
    size_t steps;  /* grid steps in a tick */
};

/* Turns the work left just before a column's tick into that left just before the next tick. */
bool backlog_step(struct grid *grid, const struct arrivals *arrivals, size_t column,
                  struct pmf *backlog, struct error *error);

/*
 * Fills an empty pmf with the steady work left just before column 0, for a load below 1.
 * *accuracy estimates the error of its cumulative distribution, and aims below the tolerance.
 */
bool backlog_steady(struct grid *grid, const struct arrivals *arrivals, double tolerance,
                    struct pmf *backlog, double *accuracy, struct error *error);
