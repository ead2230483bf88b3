/*
 * Tells a backlog that keeps growing from one that wanders. The samples fall into 8 to 16 equal
 * periods, which double in length as the run goes on. A zeroed trend is empty.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define TREND_PERIODS 16

struct trend {
    uint64_t samples;
    unsigned period_bits; /* a period holds 2^period_bits samples */
    double sums[TREND_PERIODS];
};

void trend_add(struct trend *trend, double value);

/* True if every period's mean exceeds the one before, and the last is well above the first. */
bool trend_keeps_growing(const struct trend *trend, double least_growth);
