#include "bench/run/fit_boost.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/size_sample.h"
#include "nicsim/policy/boost.h"

/* At a full load the equation for Boost's rate has no root. */
#define HIGHEST_LOAD 0.99

bool fit_boost(const struct experiment *experiment, const struct run_set *set, double *rate,
               struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    bool needed = false;
    for (size_t i = 0; i < scenario->scheduling.node_policies.count; i++)
        needed |= policy_needs_boost_rate(
            &LIST_ITEMS(struct node_policy, scenario->scheduling.node_policies)[i].policy);
    for (size_t i = 0; i < set->count; i++)
        needed |= policy_needs_boost_rate(run_set_member(experiment, set, i)->policy);
    *rate = 1;
    if (!needed)
        return true;
    struct size_sample sample;
    if (!scenario_sample_sizes(scenario, &sample, error)) {
        free(sample.sizes);
        return false;
    }
    struct weighted_size *sizes = calloc(sample.count, sizeof *sizes);
    for (size_t i = 0; sizes && i < sample.count; i++)
        sizes[i] = (struct weighted_size){
            .packets = (double)packets_for(sample.sizes[i].bytes, scenario->network.packet_bytes),
            .weight = sample.sizes[i].share};
    if (sizes)
        *rate =
            boost_rate(sizes, sample.count,
                       set->first->load > 0 ? fmin(HIGHEST_LOAD, set->first->load) : HIGHEST_LOAD);
    bool ok = sizes || fail_memory(error);
    free(sizes);
    free(sample.sizes);
    return ok;
}
