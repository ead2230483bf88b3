/* Computes the mean delays of tasks with priorities and Poisson releases, by Herzog's formula. */
#pragma once

#include "nicsim/analysis/host_analysis.h"

/* Returns why the formula does not hold for the loading rule and the distances, or NULL. */
const char *priority_means_obstacle(const struct host_config *host);

/* Solves the answer's first `solved_count` tasks, whose releases must be Poisson. */
void priority_means_solve(const struct host_question *question, struct host_answer *answer);
