#include "nicsim/policy/boost.h"

#include <math.h>

#define BISECTIONS 60

double boost_rate(const struct weighted_size *sizes, size_t count, double load)
{
    double packets = 0;
    for (size_t i = 0; i < count; i++)
        packets += sizes[i].weight * sizes[i].packets;
    double low = 1e-18, high = 1e3;
    for (int step = 0; step < BISECTIONS; step++) {
        double rate = sqrt(low * high), growth = 0;
        for (size_t i = 0; i < count; i++)
            growth += sizes[i].weight * expm1(rate * sizes[i].packets);
        *(load * growth / packets < rate ? &low : &high) = rate;
    }
    return low;
}

static struct rank rank_by_boosted_arrival(const struct policy *policy,
                                           const struct queue_state *state,
                                           const struct message *message)
{
    double rate =
        policy->parameters[0] ? (double)policy->parameters[0] / POLICY_SCALE : state->boost_rate;
    double boost_ps = -log(-expm1(-rate * (double)message->packets)) / rate * state->packet_ps;
    return (struct rank){.key = message->arrival_ps - (int128)fmin(boost_ps, 0x1p100)};
}

const struct policy_kind policy_boost = {
    .name = "boost",
    .usage = "boost[:G]",
    .summary = "arrival order, with short messages dated earlier; G is per packet time, and 0 fits "
               "it to the traffic (0)",
    .parameter_count = 1,
    .default_parameters = "0",
    .rank = rank_by_boosted_arrival,
};

bool policy_needs_boost_rate(const struct policy *policy)
{
    return policy->kind == &policy_boost && !policy->parameters[0];
}
