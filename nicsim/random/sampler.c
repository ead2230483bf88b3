#include "nicsim/random/sampler.h"

void sampler_init(struct sampler *sampler, const struct dist *dist, struct rng rng)
{
    sampler->dist = dist;
    sampler->next = SAMPLER_BLOCK;
    sampler->rng = rng;
    sampler->lanes = rng_split(&sampler->rng);
}

SELDOM void sampler_refill(struct sampler *sampler)
{
    const struct dist *dist = sampler->dist;
    double base_ps = (double)dist->base_ps;
    if (dist->kind == DIST_EXPONENTIAL && base_ps + LARGEST_EXPONENTIAL * dist->scale_ps < 0x1p52)
        rng_fill_exponential(&sampler->lanes, base_ps, dist->scale_ps, sampler->block_ps,
                             SAMPLER_BLOCK);
    else if (dist->kind == DIST_CONSTANT)
        for (size_t i = 0; i < SAMPLER_BLOCK; i++)
            sampler->block_ps[i] = dist->base_ps;
    else
        for (size_t i = 0; i < SAMPLER_BLOCK; i++)
            sampler->block_ps[i] = dist_draw(dist, &sampler->rng);
    sampler->next = 0;
}
