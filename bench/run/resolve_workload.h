/* Resolves the options of traffic that reacts: collectives, schedules, responses and incasts. */
#pragma once

#include "bench/options/scenario.h"

/* Makes the collective the scenario's trace. The nodes must be known. */
bool scenario_resolve_collective(struct scenario *scenario, struct error *error);

/* Checks the workload options against the others. Any trace must have been read. */
bool scenario_check_workload(const struct scenario *scenario, struct error *error);

/* Chooses the rows of the tables by size, which cover the responses too. */
bool scenario_classify_sizes(const struct scenario *scenario, struct size_classes *classes,
                             struct error *error);
