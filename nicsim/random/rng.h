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
    STREAM_SLACK,
    STREAM_CLASSES,
    STREAM_PERIODS,
    STREAM_JITTER,
    STREAM_RESPONSES,
    STREAM_INCASTS,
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

/* This is a macro because the state is either words or vectors of them. */
#define XOSHIRO_ADVANCE(s0, s1, s2, s3)                                                            \
    do {                                                                                           \
        __typeof__(s1) shifted = (s1) << 17;                                                       \
        (s2) ^= (s0);                                                                              \
        (s3) ^= (s1);                                                                              \
        (s1) ^= (s2);                                                                              \
        (s0) ^= (s3);                                                                              \
        (s2) ^= shifted;                                                                           \
        (s3) = (s3) << 45 | (s3) >> 19;                                                            \
    } while (0)

static inline uint64_t rng_next(struct rng *rng)
{
    uint64_t *s = rng->state;
    uint64_t result = rotate_left(s[0] + s[3], 23) + s[0];
    XOSHIRO_ADVANCE(s[0], s[1], s[2], s[3]);
    return result;
}

/* Returns a uniform value in [0, 1). */
static inline double rng_unit(struct rng *rng)
{
    return (double)(int64_t)(rng_next(rng) >> 11) * 0x1p-53;
}

/* Returns a uniform value in [0, bound), with a bias of at most bound / 2^64. */
static inline uint64_t rng_below(struct rng *rng, uint64_t bound)
{
    return (uint64_t)((uint128)rng_next(rng) * bound >> 64);
}

/* The largest that exponential_from_bits gives: 52 ln 2. */
#define LARGEST_EXPONENTIAL 36.05

/*
 * Returns -ln(u), within 1e-12, for a u in (0, 1] made from the bits. Unlike libm's logarithm it
 * has no branch, so it vectorises, and it gives the same bits on every system.
 */
static inline double exponential_from_bits(uint64_t bits)
{
    const uint64_t one = bits_of(1);
    uint64_t u = bits_of(2 - double_of(one | bits >> 12));

    /* u = m * 2^(exponent - 1023), with m between the square roots of a half and of two. */
    uint64_t exponent = (u + (one - bits_of(0.70710678118654752))) >> 52;
    double m = double_of(u + one - (exponent << 52));
    double halvings = (0x1p52 + 1023) - double_of(bits_of(0x1p52) | exponent);

    /* ln m = 2 atanh(s), by its series. */
    double s = (m - 1) / (m + 1);
    double z = s * s;
    double zz = z * z;
    double series = (2 + z * (2.0 / 3)) + zz * ((2.0 / 5 + z * (2.0 / 7)) +
                                                zz * (2.0 / 9 + z * (2.0 / 11) + zz * (2.0 / 13)));
    return halvings * 0.69314718055994531 - s * series;
}

/* Returns an exponential value with mean 1. */
static inline double rng_exponential(struct rng *rng)
{
    return exponential_from_bits(rng_next(rng));
}

/* Takes time in proportion to the mean. */
uint64_t rng_poisson(struct rng *rng, double mean);

#define RNG_LANES 4

/* Several streams that step together, one in each SIMD lane, for drawing in blocks. */
struct rng_lanes {
    uint64_t state[4][RNG_LANES];
};

struct rng_lanes rng_split(struct rng *rng);

/*
 * Draws base + an exponential value with mean `scale`, rounded. Every such value must lie below
 * 2^52, and the count must be a multiple of RNG_LANES.
 */
void rng_fill_exponential(struct rng_lanes *restrict lanes, double base, double scale,
                          int64_t *restrict values, size_t count);
