/* Carries out the runs of one set, in the simulator or live, and collects their results. */
#pragma once

#include "bench/run/run_set.h"

/* Fills in the set's `results`, or leaves them NULL on failure. Its runs must be prepared. */
bool run_set_execute(const struct experiment *experiment, struct run_set *set,
                     const struct monitor *monitor, struct error *error);
void run_set_drop_results(struct run_set *set);
