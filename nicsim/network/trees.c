/* The star, the leaf-spine network and the three-tier fat tree. Their routes are shortest paths. */
#include "nicsim/network/shape.h"

static bool build_star(struct topology *topology, struct error *error)
{
    uint32_t hosts = topology->sizes[0], centre;
    return shape_add_hosts(topology, hosts, 1, hosts, error) &&
           shape_add_switches(topology, "switch", 1, &centre, error) &&
           shape_attach_hosts(topology, centre, hosts, error);
}

const struct shape shape_star = {
    .name = "star",
    .usage = "star[:HOSTS]",
    .summary = "one switch, with as many hosts as there are nodes unless it says",
    .separator = ':',
    .size_count = 1,
    .is_tree = true,
    .build = build_star,
};

/* Joins each of some consecutive switches to each of some others. */
static bool join_all(struct topology *topology, uint32_t lower, uint32_t lower_count,
                     uint32_t upper, uint32_t upper_count, struct error *error)
{
    for (uint32_t i = 0; i < lower_count; i++)
        for (uint32_t j = 0; j < upper_count; j++)
            if (!shape_join(topology, lower + i, upper + j, error))
                return false;
    return true;
}

static uint32_t leaf_hosts(const struct topology *topology)
{
    return topology->sizes[2];
}

static bool build_leaf_spine(struct topology *topology, struct error *error)
{
    uint32_t leaves = topology->sizes[0], spines = topology->sizes[1], leaf, spine;
    double hosts = (double)leaves * leaf_hosts(topology);
    return shape_add_hosts(topology, hosts, leaves + spines, hosts + (double)leaves * spines,
                           error) &&
           shape_add_switches(topology, "leaf", leaves, &leaf, error) &&
           shape_add_switches(topology, "spine", spines, &spine, error) &&
           shape_attach_hosts(topology, leaf, leaf_hosts(topology), error) &&
           join_all(topology, leaf, leaves, spine, spines, error);
}

const struct shape shape_leaf_spine = {
    .name = "leaf-spine",
    .usage = "leaf-spine:LEAVES:SPINES:HOSTS",
    .summary = "two tiers, with so many hosts on each leaf",
    .separator = ':',
    .size_count = 3,
    .is_tree = true,
    .build = build_leaf_spine,
    .group_hosts = leaf_hosts,
};

static uint32_t pod_hosts(const struct topology *topology)
{
    return topology->sizes[0] * topology->sizes[0] / 4;
}

/* Each of k pods has k/2 edge and k/2 aggregation switches. Aggregation switch j of every pod is
 * joined to the same k/2 cores. */
static bool build_fat_tree(struct topology *topology, struct error *error)
{
    uint32_t k = topology->sizes[0], half = k / 2, edge, aggregation, core;
    double hosts = (double)k * half * half;
    if (k % 2)
        return fail_input(error, "in fat-tree:K, K is the ports of a switch, and must be even");
    bool ok = shape_add_hosts(topology, hosts, 5.0 * half * half, 3 * hosts, error) &&
              shape_add_switches(topology, "edge", k * half, &edge, error) &&
              shape_add_switches(topology, "agg", k * half, &aggregation, error) &&
              shape_add_switches(topology, "core", half * half, &core, error) &&
              shape_attach_hosts(topology, edge, half, error);
    for (uint32_t pod = 0; ok && pod < k; pod++)
        ok = join_all(topology, edge + pod * half, half, aggregation + pod * half, half, error);
    for (uint32_t i = 0; ok && i < k * half; i++)
        ok = join_all(topology, aggregation + i, 1, core + i % half * half, half, error);
    return ok;
}

const struct shape shape_fat_tree = {
    .name = "fat-tree",
    .usage = "fat-tree:K",
    .summary = "three tiers of K-port switches, with K^3/4 hosts",
    .separator = ':',
    .size_count = 1,
    .is_tree = true,
    .build = build_fat_tree,
    .group_hosts = pod_hosts,
};
