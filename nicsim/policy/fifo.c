/* FIFO sends messages in the order of their arrival. See Cherkasova and Rokicki, section 3. */
#include "nicsim/policy/policy.h"

static struct rank rank_by_arrival(const struct policy *policy, const struct queue_state *state,
                                   const struct message *message)
{
    (void)policy, (void)message;
    return (struct rank){.key = state->turn};
}

const struct policy_kind policy_fifo = {
    .name = "fifo",
    .usage = "fifo",
    .summary = "arrival order",
    .rank = rank_by_arrival,
};
