#include "traffic/pattern.h"

#include <math.h>

#include "nicsim/network/shape.h"

static bool goes_by_coordinates(const struct pattern *pattern)
{
    return pattern->kind == PATTERN_TRANSPOSE || pattern->kind == PATTERN_TORNADO ||
           pattern->kind == PATTERN_COMPLEMENT;
}

/* With more than two dimensions, transposing swaps their first half with their second. */
static uint32_t image_of(const struct pattern *pattern, uint32_t node)
{
    size_t count = pattern->dimension_count;
    uint32_t at[MOST_SHAPE_SIZES], image = 0;
    for (size_t d = 0; d < count; node /= pattern->sizes[d++])
        at[d] = node % pattern->sizes[d];
    for (size_t d = count; d-- > 0;) {
        uint32_t size = pattern->sizes[d];
        image =
            image * size + (pattern->kind == PATTERN_TRANSPOSE ? at[(d + count / 2) % count]
                            : pattern->kind == PATTERN_TORNADO ? (at[d] + (size + 1) / 2 - 1) % size
                                                               : size - 1 - at[d]);
    }
    return image;
}

static bool arrange_groups(struct pattern *pattern, const struct topology *topology,
                           struct error *error)
{
    if (!topology || !topology->shape || !topology->shape->group_hosts)
        return fail_input(error, "next-group needs a --topology with groups: dragonfly, "
                                 "leaf-spine, fat-tree, mesh or torus");
    pattern->group_nodes = topology->shape->group_hosts(topology);
    return (pattern->node_count % pattern->group_nodes == 0 &&
            pattern->node_count > pattern->group_nodes) ||
           fail_input(error, "next-group needs two or more whole groups, of %u nodes each",
                      pattern->group_nodes);
}

bool pattern_arrange(struct pattern *pattern, const struct topology *topology, struct error *error)
{
    if (pattern->kind == PATTERN_NEXT_GROUP)
        return arrange_groups(pattern, topology, error);
    if (!goes_by_coordinates(pattern))
        return true;
    bool transposes = pattern->kind == PATTERN_TRANSPOSE;
    if (topology && (topology->shape == &shape_mesh || topology->shape == &shape_torus) &&
        topology->host_count == pattern->node_count) {
        pattern->dimension_count = topology->size_count;
        memcpy(pattern->sizes, topology->sizes, sizeof pattern->sizes);
    } else {
        pattern->dimension_count = transposes ? 2 : 1;
        pattern->sizes[0] = pattern->sizes[1] =
            transposes ? (uint32_t)sqrt(pattern->node_count) : pattern->node_count;
    }
    size_t half = pattern->dimension_count / 2;
    uint64_t half_nodes = 1;
    for (size_t d = 0; d < half; d++)
        half_nodes *= pattern->sizes[d] == pattern->sizes[half + d] ? pattern->sizes[d] : 0;
    if (transposes && half_nodes * half_nodes != pattern->node_count)
        return fail_input(error, "transpose needs the nodes to form a square, and these %u do not",
                          pattern->node_count);
    return pattern_sender_count(pattern) > 0 ||
           fail_input(error, "with so few nodes it maps each one to itself");
}

bool pattern_sends(const struct pattern *pattern, uint32_t node)
{
    return !goes_by_coordinates(pattern) || image_of(pattern, node) != node;
}

uint32_t pattern_sender_count(const struct pattern *pattern)
{
    uint32_t count = pattern_senders(pattern).count;
    for (uint32_t node = 0; goes_by_coordinates(pattern) && node < pattern->node_count; node++)
        count -= !pattern_sends(pattern, node);
    return count;
}

struct node_range pattern_senders(const struct pattern *pattern)
{
    if (pattern->kind == PATTERN_PAIR)
        return (struct node_range){.first = 0, .count = 1};
    if (pattern->kind == PATTERN_INCAST)
        return (struct node_range){.first = 1, .count = pattern->node_count - 1};
    return (struct node_range){.first = 0, .count = pattern->node_count};
}

struct node_range pattern_receivers(const struct pattern *pattern)
{
    if (pattern->kind == PATTERN_PAIR)
        return (struct node_range){.first = 1, .count = 1};
    return (struct node_range){.first = 0,
                               .count = pattern->kind == PATTERN_INCAST ? 1 : pattern->node_count};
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
    /* The last case gives node 1 for a pair, and node 0 for an incast. */
    for (uint32_t node = 0; node < pattern->node_count; node++)
        partners[node] = goes_by_coordinates(pattern)           ? image_of(pattern, node)
                         : pattern->kind == PATTERN_PERMUTATION ? node
                                                                : pattern->kind == PATTERN_PAIR;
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
    if (pattern->kind == PATTERN_NEXT_GROUP)
        return (src - src % pattern->group_nodes + pattern->group_nodes) % pattern->node_count +
               (uint32_t)rng_below(rng, pattern->group_nodes);
    if (pattern->kind != PATTERN_UNIFORM && pattern->kind != PATTERN_HOTSPOT)
        return partners[src];
    if (pattern->kind == PATTERN_HOTSPOT && src != 0 && rng_unit(rng) < pattern->hotspot_share)
        return 0;
    uint32_t other = (uint32_t)rng_below(rng, pattern->node_count - 1);
    return other + (other >= src);
}
