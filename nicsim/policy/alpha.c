/*
 * Alpha scheduling ranks a message by the packet clock at its arrival plus alpha times its packets
 * left. An alpha of 0 is FIFO, and a large one is shortest-first. See Cherkasova and Rokicki,
 * sections 6 (alpha), 10 (a message's own alpha) and 13 (tracking alpha).
 */
#include "nicsim/policy/policy.h"

/* These index the parameters of tracking:W:MIN:MAX. */
enum {
    WEIGHT,
    LEAST,
    MOST
};

static struct rank rank_with(uint64_t alpha, const struct queue_state *state,
                             const struct message *message)
{
    if (message->alpha_thousandths)
        alpha = (message->alpha_thousandths - UINT64_C(1)) * (POLICY_SCALE / 1000);
    return (struct rank){
        .key = (int128)state->clock * POLICY_SCALE + (int128)alpha * message->packets,
        .fall = alpha,
    };
}

static struct rank rank_fixed(const struct policy *policy, const struct queue_state *state,
                              const struct message *message)
{
    return rank_with(policy->parameters[0], state, message);
}

static struct rank rank_tracking(const struct policy *policy, const struct queue_state *state,
                                 const struct message *message)
{
    const uint64_t *parameters = policy->parameters;
    uint128 wanted = (uint128)parameters[WEIGHT] * state->queued_packets;
    uint64_t alpha = wanted > parameters[MOST] ? parameters[MOST] : (uint64_t)wanted;
    return rank_with(max_u64(alpha, parameters[LEAST]), state, message);
}

static struct rank rank_automatic(const struct policy *policy, const struct queue_state *state,
                                  const struct message *message)
{
    (void)policy;
    return rank_with(state->alpha, state, message);
}

static bool check_budget(const struct policy *policy, struct error *error)
{
    return policy->parameters[0] <= POLICY_SCALE ||
           fail_input(error,
                      "in auto-alpha:WITHIN, WITHIN is a share of at most 1, such as 0.2 or 20%%");
}

static bool check_tracking(const struct policy *policy, struct error *error)
{
    return policy->parameters[LEAST] <= policy->parameters[MOST] ||
           fail_input(error, "in tracking:W:MIN:MAX, MAX is below MIN");
}

const struct policy_kind policy_alpha = {
    .name = "alpha",
    .usage = "alpha:A",
    .summary = "least of packet clock at arrival + A x packets left",
    .parameter_count = 1,
    .rank = rank_fixed,
};

const struct policy_kind policy_tracking = {
    .name = "tracking",
    .usage = "tracking[:W:MIN:MAX]",
    .summary = "alpha, with A = W x packets queued, within MIN to MAX (1:1:100)",
    .parameter_count = 3,
    .default_parameters = "1:1:100",
    .rank = rank_tracking,
    .check = check_tracking,
};

const struct policy_kind policy_auto_alpha = {
    .name = "auto-alpha",
    .usage = "auto-alpha[:WITHIN]",
    .summary = "alpha, tuned as it runs to keep the mean WITHIN so much of shortest-first's (3%)",
    .parameter_count = 1,
    .default_parameters = "0.03",
    .takes_shares = true,
    .tunes_alpha = true,
    .rank = rank_automatic,
    .check = check_budget,
};
