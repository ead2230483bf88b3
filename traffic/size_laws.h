/* Turns exp(MEAN), lognormal(MEAN,SIGMA) and pareto(SHAPE,MIN,MAX) into bands of sizes. */
#pragma once

#include "traffic/sizes.h"

/* Adds the law's bands, with `share` in all. Sizes are rounded to whole units, at least 1. */
bool size_law_add(struct span text, double share, uint64_t packet_bytes, struct sizes *sizes,
                  struct error *error);
