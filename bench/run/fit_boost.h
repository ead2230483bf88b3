/* Chooses the rate G for a `boost` policy that was given none, from the sizes and the load. */
#pragma once

#include "bench/run/prepare.h"
#include "bench/run/run_set.h"

/* Finds the rate for a prepared set of runs. It is 1 if no policy needs it. */
bool fit_boost(const struct experiment *experiment, const struct run_set *set, double *rate,
               struct error *error);
