#pragma once

#include "bench/run/execute.h"

/* The G of a `boost` without one, for this run's traffic. It is 1 if no policy needs it. */
bool fit_boost(const struct experiment *experiment, const struct run_set *set, double *rate,
               struct error *error);
