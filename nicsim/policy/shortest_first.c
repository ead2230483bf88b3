/* Cherkasova and Rokicki, section 5. */
#include "nicsim/policy/policy.h"

static struct rank rank_by_packets_left(const struct policy *policy,
                                        const struct queue_state *state,
                                        const struct message *message)
{
    (void)policy, (void)state;
    return (struct rank){.key = message->packets, .fall = 1};
}

const struct policy_kind policy_sf = {
    .name = "sf",
    .usage = "sf",
    .summary = "shortest first: fewest packets left",
    .rank = rank_by_packets_left,
};
