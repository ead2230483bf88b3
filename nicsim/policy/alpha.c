/* Cherkasova and Rokicki, sections 6 (alpha), 10 (a message's own) and 13 (tracking alpha). */
#include "nicsim/policy/policy.h"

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
