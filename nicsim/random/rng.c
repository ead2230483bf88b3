#include "nicsim/random/rng.h"

#include <math.h>
#include <pthread.h>

/*
 * Marsaglia and Tsang's ziggurat covers the exponential density with layers of equal area. Layer i
 * reaches out to edge[i], and the part of it left of edge[i + 1] lies wholly under the curve.
 */
#define LAYERS 256
#define TAIL_START 7.69711747013104972

static double edge[LAYERS + 1];
static double density[LAYERS + 1];

static void build_ziggurat(void)
{
    double area = (TAIL_START + 1) * exp(-TAIL_START);
    edge[0] = TAIL_START + 1; /* the base layer, widened by the tail's area */
    edge[1] = TAIL_START;
    for (int i = 1; i < LAYERS; i++) {
        density[i] = exp(-edge[i]);
        edge[i + 1] = -log(density[i] + area / edge[i]);
    }
    edge[LAYERS] = 0;
    density[LAYERS] = 1;
}

struct rng rng_stream(uint64_t seed, enum stream purpose, uint64_t owner)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, build_ziggurat);

    const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t counter = mix_u64(mix_u64(mix_u64(seed + golden) + purpose) + owner);
    struct rng rng;
    for (size_t i = 0; i < COUNT_OF(rng.state); i++) {
        counter += golden;
        rng.state[i] = mix_u64(counter);
    }
    return rng;
}

/* Out of line, so that the common case stays small enough to inline. */
__attribute__((noinline)) static double exponential_at_edge(struct rng *rng, size_t layer, double x)
{
    for (;;) {
        if (layer == 0)
            return TAIL_START - log1p(-rng_unit(rng));
        if (density[layer] + rng_unit(rng) * (density[layer + 1] - density[layer]) < exp(-x))
            return x;
        uint64_t bits = rng_next(rng);
        layer = bits % LAYERS;
        x = unit_from_bits(bits) * edge[layer];
        if (x < edge[layer + 1])
            return x;
    }
}

double rng_exponential(struct rng *rng)
{
    uint64_t bits = rng_next(rng);
    size_t layer = bits % LAYERS;
    double x = unit_from_bits(bits) * edge[layer];
    return __builtin_expect(x < edge[layer + 1], 1) ? x : exponential_at_edge(rng, layer, x);
}

uint64_t rng_poisson(struct rng *rng, double mean)
{
    uint64_t count = 0;
    double elapsed = rng_exponential(rng);
    for (; elapsed < mean; count++)
        elapsed += rng_exponential(rng);
    return count;
}
