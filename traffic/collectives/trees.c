/* Algorithms that send the whole buffer along the edges of a tree whose root is rank 0. */
#include "traffic/collectives/algorithms.h"

/* A rank's part in a step that takes the buffer from one rank to another. */
static struct step along(uint32_t ranks, uint32_t rank, uint32_t from, uint32_t to)
{
    bool exists = from < ranks && to < ranks;
    return (struct step){.to = exists && rank == from ? to : NOBODY,
                         .from = exists && rank == to ? from : NOBODY,
                         .chunk_count = ranks};
}

/* In a binary tree the children of r are 2r + 1 and 2r + 2. */
static uint32_t depth_of(uint32_t rank)
{
    return doublings_to(rank + 2) - 1;
}

/* Each level has a step for its first children and one for its second, going up and coming down. */
static uint32_t tree_steps(uint32_t ranks)
{
    return 4 * depth_of(ranks - 1);
}

static struct step tree_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    uint32_t height = depth_of(ranks - 1);
    bool goes_up = step / 2 < height;
    uint32_t parent_depth = goes_up ? height - 1 - step / 2 : step / 2 - height;
    if (depth_of(rank) - parent_depth > 1)
        return (struct step){.to = NOBODY, .from = NOBODY};
    uint32_t parent = depth_of(rank) == parent_depth ? rank : (rank - 1) / 2;
    uint32_t child = 2 * parent + 1 + step % 2;
    return goes_up ? along(ranks, rank, child, parent) : along(ranks, rank, parent, child);
}

/* Each rank that has the buffer sends it to one that has not. */
static struct step binomial_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    uint32_t holders = 1U << step, sender = rank % holders;
    return along(ranks, rank, sender, sender + holders);
}

static uint32_t there_and_back(uint32_t ranks)
{
    return ranks > 1 ? 2 : 0;
}

static struct step ping_pong_step(uint32_t ranks, uint32_t rank, uint32_t step)
{
    return step ? along(ranks, rank, ranks - 1, 0) : along(ranks, rank, 0, ranks - 1);
}

const struct algorithm tree_all_reduce = {
    .name = "tree", .step_count = tree_steps, .step = tree_step};
const struct algorithm binomial_broadcast = {
    .name = "binomial", .step_count = doublings_to, .step = binomial_step};
const struct algorithm ping_pong = {
    .name = "direct", .step_count = there_and_back, .step = ping_pong_step};
