/* One run: from the scenario's options to a model and its traffic, and on to a backend. */
#pragma once

#include "bench/run/sweep.h"

/* Opens a live run's backend if need be. Then works out a trace's speed from its load, or the
 * reverse. */
bool run_prepare(const struct sweep *sweep, struct run *run, struct error *error);

/* Fills in the prepared run's result. */
bool run_execute(const struct sweep *sweep, struct run *run, const struct monitor *monitor,
                 struct error *error);
