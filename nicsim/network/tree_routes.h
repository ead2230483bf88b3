/*
 * Finds shortest paths by arithmetic, on a generated tree with all its links up. The hosts below a
 * switch are consecutive, so a few numbers stand for its whole row of the path table, and they stay
 * in the cache.
 */
#pragma once

#include "nicsim/network/routing.h"

struct tree_switch {
    uint64_t ports_per_host; /* 2^32 / hosts_per_port, rounded up, which saves a division */
    uint32_t first_host, hosts_per_port;
    uint32_t first_port;
    uint32_t down_count, up_count; /* The ports that lead down come first. */
};

/* Gives the routes their `tree`, if the topology is such a tree. False without memory. */
bool tree_routes_build(struct routes *routes);

/* Returns the port that the path table would give. The flow and `index` choose among
 * the ways up. */
static inline uint32_t tree_next_port(const struct routes *routes, uint32_t vertex,
                                      const struct packet *packet, uint64_t index)
{
    const struct tree_switch *own = &routes->tree[vertex - routes->topology->host_count];
    /* For a host that is not below this switch, `down` comes out past the last downward port. */
    uint32_t down = (uint32_t)((packet->dst - own->first_host) * own->ports_per_host >> 32);
    uint32_t up = own->down_count + route_choice(packet->flow, index, vertex, own->up_count);
    /* The mask is all ones or all zeros. It stands in for a branch that could not be predicted. */
    uint32_t goes_down = -(uint32_t)(down < own->down_count);
    return own->first_port + ((down & goes_down) | (up & ~goes_down));
}
