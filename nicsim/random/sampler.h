/* A sampler draws from one distribution a block at a time, which is quicker than one by one. */
#pragma once

#include "nicsim/random/dist.h"

#define SAMPLER_BLOCK 128

struct sampler {
    const struct dist *dist; /* must outlive the sampler */
    size_t next;             /* in the block */
    struct rng rng;
    struct rng_lanes lanes;
    picos block_ps[SAMPLER_BLOCK];
};

void sampler_init(struct sampler *sampler, const struct dist *dist, struct rng rng);
void sampler_refill(struct sampler *sampler);

static inline picos sampler_next(struct sampler *sampler)
{
    if (sampler->next == SAMPLER_BLOCK)
        sampler_refill(sampler);
    return sampler->block_ps[sampler->next++];
}
