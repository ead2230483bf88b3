/* Yu and Scully, "Strongly Tail-Optimal Scheduling in the Light-Tailed M/G/1" (2024). */
#pragma once

#include <stddef.h>

struct weighted_size {
    double packets;
    double weight;
};

/* The G > 0 that solves G = lambda (E[exp(G S)] - 1), per packet time. The load must be in (0, 1).
 */
double boost_rate(const struct weighted_size *sizes, size_t count, double load);
