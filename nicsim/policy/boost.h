/* Yu and Scully, "Strongly Tail-Optimal Scheduling in the Light-Tailed M/G/1" (2024). */
#pragma once

#include "nicsim/policy/policy.h"

struct weighted_size {
    double packets;
    double weight;
};

/* The G > 0 that solves G = lambda (E[exp(G S)] - 1), per packet time. The load must be in (0, 1).
 */
double boost_rate(const struct weighted_size *sizes, size_t count, double load);

/* Whether it is boost without a G of its own. */
bool policy_needs_boost_rate(const struct policy *policy);
