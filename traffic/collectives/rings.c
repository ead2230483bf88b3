/* Algorithms that move one chunk in each step. */
#include "traffic/collectives/algorithms.h"

static uint32_t one_round(uint32_t ranks)
{
    return ranks - 1;
}

static uint32_t two_rounds(uint32_t ranks)
{
    return 2 * (ranks - 1);
}

/* A rank passes on the chunk that it received in the step before, and starts with its own. */
static struct step gather_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    return (struct step){.to = rank_after(ranks, rank, 1),
                         .from = rank_after(ranks, rank, -1),
                         .first_chunk = rank_after(ranks, rank, -(int64_t)step),
                         .chunk_count = 1};
}

/* After one round a rank has the sum of its own chunk. A second round gathers those sums. */
static struct step reduce_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    return gather_step(ranks, rank, step + 1);
}

static struct step exchange_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    uint32_t to = rank_after(ranks, rank, step + 1);
    return (struct step){.to = to,
                         .from = rank_after(ranks, rank, -1 - (int64_t)step),
                         .first_chunk = to,
                         .chunk_count = 1};
}

const struct algorithm ring_all_reduce = {
    .name = "ring", .step_count = two_rounds, .step = reduce_step};
const struct algorithm ring_all_gather = {
    .name = "ring", .step_count = one_round, .step = gather_step};
const struct algorithm ring_reduce_scatter = {
    .name = "ring", .step_count = one_round, .step = reduce_step};
const struct algorithm direct_all_to_all = {
    .name = "direct", .step_count = one_round, .step = exchange_step, .sends_at_once = true};
const struct algorithm pairwise_all_to_all = {
    .name = "pairwise", .step_count = one_round, .step = exchange_step};
