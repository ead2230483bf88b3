/* The delays in a clocked schedule, by M. H. Ackroyd's method. */
#pragma once

#include "nicsim/analysis/schedule.h"

/*
 * The present task's delays over one period, into a zeroed answer. `backlog` is the work left
 * before the period, and becomes that left after it.
 */
bool schedule_delays(struct schedule *schedule, struct pmf *backlog, struct task_answer *answer,
                     struct error *error);

/* The same in the steady state. */
bool schedule_steady_delays(struct schedule *schedule, struct task_answer *answer, double *accuracy,
                            struct error *error);

void task_answer_free(struct task_answer *answer);
