/*
 * Algorithms whose distance doubles or halves in each step. With a power of two ranks, partners
 * exchange. With any other number each sends round the ring, as in Bruck's algorithm, which takes
 * no more steps and moves no more bytes.
 */
#include "traffic/collectives/algorithms.h"

static uint32_t two_passes(uint32_t ranks)
{
    return 2 * doublings_to(ranks);
}

static bool is_power_of_two(uint32_t ranks)
{
    return !(ranks & (ranks - 1));
}

/* A rank sends the chunks that it has so far, or as many as the other still lacks. */
static struct step doubling_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    uint32_t distance = 1U << step;
    if (is_power_of_two(ranks))
        return (struct step){.to = rank ^ distance,
                             .from = rank ^ distance,
                             .first_chunk = rank & ~(distance - 1),
                             .chunk_count = distance};
    return (struct step){.to = rank_after(ranks, rank, -(int64_t)distance),
                         .from = rank_after(ranks, rank, distance),
                         .first_chunk = rank,
                         .chunk_count = (uint32_t)min_u64(distance, ranks - distance)};
}

/*
 * Halving is doubling in reverse: each message goes the other way, and is added to what is there.
 */
static struct step halving_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    uint32_t mirrored = doublings_to(ranks) - 1 - step;
    struct step own = doubling_step(ranks, rank, mirrored);
    struct step reversed = doubling_step(ranks, own.from, mirrored);
    reversed.to = own.from;
    reversed.from = own.to;
    return reversed;
}

static struct step halving_doubling_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    uint32_t halvings = doublings_to(ranks);
    return step < halvings ? halving_step(ranks, rank, step)
                           : doubling_step(ranks, rank, step - halvings);
}

static struct step dissemination_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    int64_t distance = INT64_C(1) << step;
    return (struct step){.to = rank_after(ranks, rank, distance),
                         .from = rank_after(ranks, rank, -distance)};
}

const struct algorithm halving_doubling_all_reduce = {
    .name = "halving-doubling", .step_count = two_passes, .step = halving_doubling_step};
const struct algorithm doubling_all_gather = {
    .name = "doubling", .step_count = doublings_to, .step = doubling_step};
const struct algorithm doubling_reduce_scatter = {
    .name = "doubling", .step_count = doublings_to, .step = halving_step};
const struct algorithm dissemination_barrier = {
    .name = "dissemination", .step_count = doublings_to, .step = dissemination_step};
