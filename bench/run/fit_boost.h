#pragma once

#include "bench/run/sweep.h"

/* The G of a `boost` without one, for this run's traffic. It is 1 if no policy needs it. */
bool fit_boost(const struct sweep *sweep, const struct run *run, double *rate, struct error *error);
