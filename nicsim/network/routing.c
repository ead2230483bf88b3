#include "nicsim/network/routing.h"

#include <stdlib.h>

#include "nicsim/network/path_table.h"
#include "nicsim/network/shape.h"

const struct routing *const routings[] = {
    &routing_ecmp,      &routing_spray,   &routing_adaptive, &routing_mesh, &routing_torus,
    &routing_dragonfly, &routing_valiant, &routing_ugal,     NULL,
};

static const struct routing *find_routing(const struct topology *topology, const char *name)
{
    const struct routing *const *routing = routings;
    while (*routing && (strcmp((*routing)->name, name) != 0 ||
                        ((*routing)->shape && (*routing)->shape != topology->shape)))
        routing++;
    return *routing;
}

bool routes_init(struct routes *routes, const struct topology *topology, const char *name,
                 uint32_t node_count, struct error *error)
{
    const struct link *dead = topology_first_dead_link(topology);
    const struct routing *routing = find_routing(topology, name ? name : "minimal");
    if (!name && (!routing || dead))
        routing = &routing_ecmp;
    *routes = (struct routes){.topology = topology, .routing = routing, .node_count = node_count};
    if (!routing)
        return fail_input(
            error, "%s is for %s; ecmp, spray and adaptive work on any topology", name,
            strcmp(name, "minimal") ? "a dragonfly" : "a mesh, a torus or a dragonfly");
    if (routing->shape && dead)
        return fail_input(
            error,
            "%s cannot avoid the link from %s to %s, which is down; ecmp, spray and adaptive can",
            routing->name, topology->vertices[dead->ends[0]].name,
            topology->vertices[dead->ends[1]].name);
    return routing->prepare(routes, error);
}

void routes_free(struct routes *routes)
{
    path_table_free(routes->table);
    free(routes->tree);
    *routes = (struct routes){0};
}

uint32_t routes_first_port(const struct routes *routes, uint32_t src, uint32_t dst, uint32_t flow)
{
    if (routes->tree) /* Each of its hosts has one port, and those come first. */
        return src;
    return routes->table ? path_table_first_port(routes, src, dst, flow)
                         : routes->topology->vertices[src].first_port;
}
