/* Computes how a clocked schedule's delays move, period by period, after a step in load. */
#pragma once

#include "nicsim/analysis/host_analysis.h"

/* The delays of a task's releases in one period. */
struct transient_point {
    struct summary wait, sojourn;
};

struct transient {
    size_t period_count;
    picos period_ps;
    double load;                    /* after the step; it may be 1 or more */
    struct transient_point *points; /* by task, then period; the caller frees them */
};

/*
 * The schedule is in `before`'s steady state until a period starts, and has `after`'s work from
 * then on. The two must differ in work and message rate only, and their tasks be solvable as
 * clocked.
 */
bool transient_solve(const struct host_question *before, const struct host_question *after,
                     size_t period_count, struct transient *transient, struct error *error);
