#include "traffic/pattern.h"

struct node_range pattern_senders(const struct pattern *pattern)
{
    if (pattern->kind == PATTERN_PAIR)
        return (struct node_range){0, 1};
    if (pattern->kind == PATTERN_INCAST)
        return (struct node_range){1, pattern->node_count - 1};
    return (struct node_range){0, pattern->node_count};
}

struct node_range pattern_receivers(const struct pattern *pattern)
{
    if (pattern->kind == PATTERN_PAIR)
        return (struct node_range){1, 1};
    return (struct node_range){0, pattern->kind == PATTERN_INCAST ? 1 : pattern->node_count};
}

double pattern_fan_in(const struct pattern *pattern)
{
    double others = pattern->node_count - 1;
    if (pattern->kind == PATTERN_HOTSPOT)
        return others * pattern->hotspot_share + (1 - pattern->hotspot_share);
    return pattern->kind == PATTERN_INCAST ? others : 1;
}

void pattern_choose_partners(const struct pattern *pattern, uint64_t seed, uint32_t *partners)
{
    for (uint32_t node = 0; node < pattern->node_count; node++)
        partners[node] =
            pattern->kind == PATTERN_PERMUTATION ? node : pattern->kind == PATTERN_PAIR;
    if (pattern->kind != PATTERN_PERMUTATION)
        return;
    /* Sattolo's shuffle gives a single cycle, which leaves no node with itself. */
    struct rng rng = rng_stream(seed, STREAM_PERMUTATION, 0);
    for (uint32_t node = pattern->node_count - 1; node > 0; node--) {
        uint64_t other = rng_below(&rng, node);
        uint32_t partner = partners[other];
        partners[other] = partners[node];
        partners[node] = partner;
    }
}

uint32_t pattern_destination(const struct pattern *pattern, uint32_t src, const uint32_t *partners,
                             struct rng *rng)
{
    if (pattern->kind != PATTERN_UNIFORM && pattern->kind != PATTERN_HOTSPOT)
        return partners[src];
    if (pattern->kind == PATTERN_HOTSPOT && src != 0 && rng_unit(rng) < pattern->hotspot_share)
        return 0;
    uint32_t other = (uint32_t)rng_below(rng, pattern->node_count - 1);
    return other + (other >= src);
}
