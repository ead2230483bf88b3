/*
 * Boost serves in order of arrival, but dates a message earlier the shorter it is. See Yu and
 * Scully, "Strongly Tail-Optimal Scheduling in the Light-Tailed M/G/1" (2024).
 */
#pragma once

#include "nicsim/policy/policy.h"

struct weighted_size {
    double packets;
    double weight;
};

/*
 * Returns the G > 0, per packet time, that solves G = lambda (E[exp(G S)] - 1), where lambda is the
 * arrival rate and S a message's packets. The load must be in (0, 1).
 */
double boost_rate(const struct weighted_size *sizes, size_t count, double load);

/* Returns whether the policy is boost without a G of its own. */
bool policy_needs_boost_rate(const struct policy *policy);
