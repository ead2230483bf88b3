#include "nicsim/stats/workload_result.h"

#include <stdlib.h>

void workload_result_free(struct workload_result *result)
{
    free(result->ranks);
    free(result->round_trip);
    free(result->cross);
    *result = (struct workload_result){0};
}

static void add_to_mean(double *mean, uint64_t earlier, double value)
{
    *mean += (value - *mean) / (double)(earlier + 1);
}

void workload_result_merge(struct workload_result *into, uint64_t earlier,
                           const struct workload_result *from)
{
    for (size_t i = 0; i < into->rank_count; i++) {
        add_to_mean(&into->ranks[i].finish_ps, earlier, from->ranks[i].finish_ps);
        add_to_mean(&into->ranks[i].computing_ps, earlier, from->ranks[i].computing_ps);
    }
    if (!*into->stuck)
        memcpy(into->stuck, from->stuck, sizeof into->stuck);
    if (into->round_trip)
        histogram_merge(into->round_trip, from->round_trip);
    if (!into->cross)
        return;
    into->cross->offered += from->cross->offered;
    into->cross->bursts += from->cross->bursts;
    histogram_merge(&into->cross->total, &from->cross->total);
    histogram_merge(&into->cross->burst, &from->cross->burst);
}
