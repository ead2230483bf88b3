#pragma once

#include "nicsim/analysis/host_analysis.h"

/* NULL if Herzog's formula holds for the loading rule and the distances; else why not. */
const char *priority_means_obstacle(const struct host_config *host);

/* For the answer's first solved_count tasks, whose releases must be Poisson. */
void priority_means_solve(const struct host_question *question, struct host_answer *answer);
