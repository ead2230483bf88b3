/* Computes the distributions of wait and sojourn in a clocked schedule, by Ackroyd's method. */
#pragma once

#include "nicsim/analysis/schedule.h"

/*
 * Puts the present task's delays over one period into a zeroed answer. `backlog` is the work left
 * before the period, and becomes that left after it.
 */
bool schedule_delays(struct schedule *schedule, struct pmf *backlog, struct task_answer *answer,
                     struct error *error);

/* Puts the present task's steady-state delays into a zeroed answer. */
bool schedule_steady_delays(struct schedule *schedule, struct task_answer *answer, double *accuracy,
                            struct error *error);

void task_answer_free(struct task_answer *answer);
