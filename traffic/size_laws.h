/* Sizes by a formula: exp(MEAN), lognormal(MEAN,SIGMA) and pareto(SHAPE,MIN,MAX). */
#pragma once

#include "traffic/sizes.h"

/* Adds the law's bands, with this share in all. Sizes go to the nearest whole unit, and at least 1.
 */
bool size_law_add(struct span text, double share, uint64_t packet_bytes, struct sizes *sizes,
                  struct error *error);
