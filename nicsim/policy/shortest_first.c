/*
 * Shortest-first sends the message with the fewest packets left (Cherkasova and Rokicki, section
 * 5). srpt-fifo and sf-cap are two ways to keep it from starving a long message.
 */
#include <math.h>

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

/* The packet at clock c is the oldest's if the whole part of c x share is about to grow. */
static struct oldest_turn turn_by_share(const struct policy *policy,
                                        const struct queue_state *state, struct oldest_claim claim)
{
    (void)claim;
    uint64_t share = policy->parameters[0];
    uint64_t owed = state->clock % POLICY_SCALE * share % POLICY_SCALE;
    return (struct oldest_turn){.after = share ? (POLICY_SCALE - 1 - owed) / share : UINT64_MAX,
                                .packets = 1};
}

static bool check_share(const struct policy *policy, struct error *error)
{
    return policy->parameters[0] <= POLICY_SCALE ||
           fail_input(error, "in srpt-fifo:F, F is a share of at most 1");
}

const struct policy_kind policy_srpt_fifo = {
    .name = "srpt-fifo",
    .usage = "srpt-fifo[:F]",
    .summary =
        "sf, but a share F of the packets goes to the oldest message, as in Homa's pacer (0.05)",
    .parameter_count = 1,
    .default_parameters = "0.05",
    .rank = rank_by_packets_left,
    .check = check_share,
    .oldest_turn = turn_by_share,
};

/* The power keeps a huge message from holding up tiny ones, which is what ruins a mean. */
static struct oldest_turn turn_by_patience(const struct policy *policy,
                                           const struct queue_state *state,
                                           struct oldest_claim claim)
{
    double left = (double)claim.left;
    double patience =
        ((double)policy->parameters[0] / POLICY_SCALE * state->mean_backlog + left) *
        pow(left / (double)claim.rival_key, (double)policy->parameters[1] / POLICY_SCALE);
    uint64_t most = patience < 0x1p63 ? (uint64_t)patience : UINT64_MAX;
    return (struct oldest_turn){.after = most - min_u64(most, claim.passed), .packets = UINT64_MAX};
}

const struct policy_kind policy_sf_cap = {
    .name = "sf-cap",
    .usage = "sf-cap[:A:B]",
    .summary = "sf, until the oldest message has waited long for the backlog and its size (6:0.7)",
    .parameter_count = 2,
    .default_parameters = "6:0.7",
    .rank = rank_by_packets_left,
    .oldest_turn = turn_by_patience,
};
