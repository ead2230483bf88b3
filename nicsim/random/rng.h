/* Random streams: Blackman and Vigna's xoshiro256++, one stream for each purpose at each node. */
#pragma once

#include "nicsim/base/util.h"

/* These numbers decide what a seed means: add to the end only. */
enum stream {
    STREAM_ARRIVALS,
    STREAM_SIZES,
    STREAM_DESTINATIONS,
    STREAM_PERMUTATION,
    STREAM_PACKET_TIMES,
    STREAM_LINK_LOSS,
    STREAM_PORT_PACKET_TIMES,
    STREAM_PORT_LOSS,
    STREAM_TASK_RELEASES,
    STREAM_TASK_WORK,
};

struct rng {
    uint64_t state[4];
};

/* `owner` is the node, with a task's number in its upper half where there is one. */
struct rng rng_stream(uint64_t seed, enum stream purpose, uint64_t owner);

static inline uint64_t rotate_left(uint64_t bits, unsigned by)
{
    return bits << by | bits >> (64 - by);
}

static inline uint64_t rng_next(struct rng *rng)
{
    uint64_t *s = rng->state;
    uint64_t result = rotate_left(s[0] + s[3], 23) + s[0];
    uint64_t shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate_left(s[3], 45);
    return result;
}

/* The upper 53 bits as a number in [0, 1). */
static inline double unit_from_bits(uint64_t bits)
{
    return (double)(int64_t)(bits >> 11) * 0x1p-53;
}

static inline double rng_unit(struct rng *rng)
{
    return unit_from_bits(rng_next(rng));
}

/* In [0, bound), with a bias of at most bound / 2^64. */
static inline uint64_t rng_below(struct rng *rng, uint64_t bound)
{
    return (uint64_t)((uint128)rng_next(rng) * bound >> 64);
}

/* With mean 1. */
double rng_exponential(struct rng *rng);

/* Takes time in proportion to the mean. */
uint64_t rng_poisson(struct rng *rng, double mean);
