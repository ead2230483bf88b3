/* Round robin sends one packet of each message in turn. See Cherkasova and Rokicki, section 4. */
#include "nicsim/policy/policy.h"

static struct rank join_back(const struct policy *policy, const struct queue_state *state,
                             const struct message *message)
{
    (void)policy, (void)message;
    return (struct rank){.key = state->turn};
}

static struct rank join_front(const struct policy *policy, const struct queue_state *state,
                              const struct message *message)
{
    (void)policy, (void)message;
    return (struct rank){.key = -(int128)state->turn};
}

const struct policy_kind policy_rr = {
    .name = "rr",
    .usage = "rr",
    .summary = "round robin, a packet each; a new message joins the back",
    .takes_turns = true,
    .rank = join_back,
};

const struct policy_kind policy_rr_front = {
    .name = "rr-front",
    .usage = "rr-front",
    .summary = "round robin; a new message joins the front",
    .takes_turns = true,
    .rank = join_front,
};
