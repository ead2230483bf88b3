#include "nicsim/stats/trend.h"

#include <math.h>
#include <stddef.h>

void trend_add(struct trend *trend, double value)
{
    if (trend->samples >> trend->period_bits == TREND_PERIODS) {
        for (size_t i = 0; i < TREND_PERIODS; i++)
            trend->sums[i] =
                2 * i < TREND_PERIODS ? trend->sums[2 * i] + trend->sums[2 * i + 1] : 0;
        trend->period_bits++;
    }
    trend->sums[trend->samples++ >> trend->period_bits] += value;
}

bool trend_keeps_growing(const struct trend *trend, double least_growth)
{
    size_t periods = trend->samples >> trend->period_bits;
    if (periods < TREND_PERIODS / 2)
        return false;
    for (size_t i = 1; i < periods; i++)
        if (trend->sums[i] <= trend->sums[i - 1])
            return false;
    double first = ldexp(trend->sums[0], -(int)trend->period_bits);
    double last = ldexp(trend->sums[periods - 1], -(int)trend->period_bits);
    return last >= 1.5 * first && last - first >= least_growth;
}
