/* The algorithms that collective.c lists, and the arithmetic that they share. */
#pragma once

#include "traffic/collectives/collective.h"

/* rings.c */
extern const struct algorithm ring_all_reduce, ring_all_gather, ring_reduce_scatter,
    direct_all_to_all, pairwise_all_to_all;

/* doubling.c */
extern const struct algorithm halving_doubling_all_reduce, doubling_all_gather,
    doubling_reduce_scatter, dissemination_barrier;

/* trees.c */
extern const struct algorithm tree_all_reduce, binomial_broadcast, ping_pong;

/* Returns the rank that lies `places` further round a ring, or back if that is negative. */
static inline uint32_t rank_after(uint32_t ranks, uint32_t rank, int64_t places)
{
    return ranks > 1 ? (uint32_t)((rank + places % ranks + ranks) % ranks) : 0;
}

/* Returns how often 1 must be doubled to reach the count. */
static inline uint32_t doublings_to(uint32_t count)
{
    return count > 1 ? 32 - (uint32_t)__builtin_clz(count - 1) : 0;
}
