/* Estimates how long a simulation takes. It reads no clock, so every machine gets one answer. */
#pragma once

#include "bench/options/scenario.h"

/* Returns roughly how many seconds of one core so many messages and packets take under a policy. */
double estimated_cost_s(const struct scenario *scenario, const struct policy *policy,
                        double messages, double packets);
