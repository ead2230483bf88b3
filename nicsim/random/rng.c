#include "nicsim/random/rng.h"

#define GOLDEN UINT64_C(0x9e3779b97f4a7c15)

/* The AVX2 copy and the default one give the same bits, as they do the same operations. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define CHOSEN_BY_CPU __attribute__((target_clones("avx2", "default")))
#else
#define CHOSEN_BY_CPU
#endif

struct rng rng_stream(uint64_t seed, enum stream purpose, uint64_t owner)
{
    uint64_t counter = mix_u64(mix_u64(mix_u64(seed + GOLDEN) + purpose) + owner);
    struct rng rng;
    for (size_t i = 0; i < COUNT_OF(rng.state); i++) {
        counter += GOLDEN;
        rng.state[i] = mix_u64(counter);
    }
    return rng;
}

uint64_t rng_poisson(struct rng *rng, double mean)
{
    uint64_t count = 0;
    double elapsed = rng_exponential(rng);
    for (; elapsed < mean; count++)
        elapsed += rng_exponential(rng);
    return count;
}

struct rng_lanes rng_split(struct rng *rng)
{
    struct rng_lanes lanes;
    for (size_t word = 0; word < COUNT_OF(lanes.state); word++)
        for (size_t lane = 0; lane < RNG_LANES; lane++)
            lanes.state[word][lane] = mix_u64(rng_next(rng));
    return lanes;
}

CHOSEN_BY_CPU void rng_fill_exponential(struct rng_lanes *restrict lanes, double base, double scale,
                                        int64_t *restrict values, size_t count)
{
    typedef uint64_t words
        __attribute__((vector_size(RNG_LANES * sizeof(uint64_t)), aligned(8), may_alias));
    words *s = (words *)lanes->state;
    words s0 = s[0], s1 = s[1], s2 = s[2], s3 = s[3];
    for (size_t at = 0; at < count; at += RNG_LANES) {
        /* This is the plain sum of xoshiro256+, whose weak lowest bits are not used. */
        *(words *)&values[at] = s0 + s3;
        XOSHIRO_ADVANCE(s0, s1, s2, s3);
    }
    s[0] = s0, s[1] = s1, s[2] = s2, s[3] = s3;

    /* Adding 2^52 leaves the nearest whole number in the mantissa; AVX2 has no such conversion. */
    for (size_t at = 0; at < count; at++) {
        double value = base + scale * exponential_from_bits((uint64_t)values[at]);
        values[at] = (int64_t)(bits_of(value + 0x1p52) - bits_of(0x1p52));
    }
}
