/*
 * The dragonfly (Kim, Dally, Scott and Abts, 2008), and its minimal, Valiant and UGAL routings.
 * A router's ports are those to its hosts, then to the other routers of its group, then its global
 * links. A packet moves up a buffer class at each global link.
 */
#include "nicsim/network/routing.h"
#include "nicsim/network/shape.h"

/* UGAL keeps to the minimal route until that costs more than the detour by so many packets. */
#define BIAS_PACKETS 8

struct dragonfly {
    uint32_t hosts_each; /* on a router */
    uint32_t routers;    /* in a group */
    uint32_t globals;    /* links of a router */
    uint32_t groups;
    uint32_t first_router; /* its vertex */
};

static struct dragonfly dragonfly_of(const struct topology *topology)
{
    return (struct dragonfly){.hosts_each = topology->sizes[0],
                              .routers = topology->sizes[1],
                              .globals = topology->sizes[2],
                              .groups = topology->sizes[1] * topology->sizes[2] + 1,
                              .first_router = topology->host_count};
}

/* Which of a group's global links leads to another group. */
static uint32_t global_link(uint32_t from, uint32_t to)
{
    return to - (to > from);
}

/* Returns the router with the global link from one group to another, counted over all groups. */
static uint32_t gateway(const struct dragonfly *fly, uint32_t from, uint32_t to)
{
    return from * fly->routers + global_link(from, to) / fly->globals;
}

static bool build(struct topology *topology, struct error *error)
{
    double routers = topology->sizes[1], all = routers * (routers * topology->sizes[2] + 1);
    double hosts = all * topology->sizes[0];
    uint32_t first;
    bool ok = shape_add_hosts(topology, hosts, all,
                              hosts + all * (routers - 1 + topology->sizes[2]) / 2, error) &&
              shape_add_switches(topology, "router", (uint32_t)all, &first, error) &&
              shape_attach_hosts(topology, first, topology->sizes[0], error);
    struct dragonfly fly = dragonfly_of(topology);
    for (uint32_t a = 0; ok && a < topology->switch_count; a++)
        for (uint32_t b = a + 1; ok && b % fly.routers; b++)
            ok = shape_join(topology, first + a, first + b, error);
    for (uint32_t a = 0; ok && a < fly.groups; a++)
        for (uint32_t b = a + 1; ok && b < fly.groups; b++)
            ok = shape_join(topology, first + gateway(&fly, a, b), first + gateway(&fly, b, a),
                            error);
    return ok;
}

static uint32_t group_hosts(const struct topology *topology)
{
    return topology->sizes[0] * topology->sizes[1];
}

const struct shape shape_dragonfly = {
    .name = "dragonfly",
    .usage = "dragonfly:P:A:H",
    .summary = "A x H + 1 groups of A routers, each with P hosts and H global links",
    .separator = ':',
    .size_count = 3,
    .build = build,
    .group_hosts = group_hosts,
};

/* The port, counted from the router's first, to another router of its group. */
static uint32_t local_port(const struct dragonfly *fly, uint32_t router, uint32_t other)
{
    return fly->hosts_each + other % fly->routers - (other > router);
}

static uint32_t port_towards_group(const struct dragonfly *fly, uint32_t router, uint32_t goal)
{
    uint32_t group = router / fly->routers, exit = gateway(fly, group, goal);
    return exit == router
               ? fly->hosts_each + fly->routers - 1 + global_link(group, goal) % fly->globals
               : local_port(fly, router, exit);
}

/* Counts the links on the minimal route from a router into another group, and moves *router to
 * where that route ends. */
static uint32_t hops_into_group(const struct dragonfly *fly, uint32_t *router, uint32_t goal)
{
    uint32_t group = *router / fly->routers, hops = 1 + (gateway(fly, group, goal) != *router);
    *router = gateway(fly, goal, group);
    return hops;
}

/* The waypoint is the group to pass through, plus 1. */
static uint32_t next_minimal(const struct routes *routes, const struct port_loads *loads,
                             uint32_t vertex, struct packet *packet)
{
    (void)loads;
    struct dragonfly fly = dragonfly_of(routes->topology);
    uint32_t first_port = routes->topology->vertices[vertex].first_port;
    uint32_t router = vertex - fly.first_router, last = packet->dst / fly.hosts_each;
    if (packet->waypoint == router / fly.routers + 1)
        packet->waypoint = 0;
    uint32_t goal = packet->waypoint ? packet->waypoint - 1 : last / fly.routers;
    if (goal == router / fly.routers)
        return first_port +
               (router == last ? packet->dst % fly.hosts_each : local_port(&fly, router, last));
    uint32_t port = port_towards_group(&fly, router, goal);
    packet->buffer_class =
        (uint8_t)(packet->buffer_class + (port >= fly.hosts_each + fly.routers - 1));
    return first_port + port;
}

/* Returns 1 plus a random group that is neither the source's nor the destination's, or 0 where the
 * packet may take no detour. */
static uint32_t draw_detour(const struct dragonfly *fly, const struct port_loads *loads,
                            uint32_t vertex, const struct packet *packet)
{
    uint32_t from = (vertex - fly->first_router) / fly->routers,
             to = packet->dst / fly->hosts_each / fly->routers;
    if (!loads || packet->hops > 1 || from == to || fly->groups < 3)
        return 0;
    uint32_t group = route_choice(packet->flow, packet->index, vertex, fly->groups - 2);
    group += group >= min_u64(from, to);
    return 1 + group + (group >= max_u64(from, to));
}

static uint32_t next_valiant(const struct routes *routes, const struct port_loads *loads,
                             uint32_t vertex, struct packet *packet)
{
    struct dragonfly fly = dragonfly_of(routes->topology);
    if (packet->hops == 1)
        packet->waypoint = draw_detour(&fly, loads, vertex, packet);
    return next_minimal(routes, loads, vertex, packet);
}

/* A route costs the load of its first port times its links between routers. It goes through group
 * `via`, which for the minimal route is the destination's. */
static uint64_t route_cost(const struct routes *routes, const struct port_loads *loads,
                           uint32_t vertex, uint32_t via, const struct packet *packet)
{
    struct dragonfly fly = dragonfly_of(routes->topology);
    uint32_t router = vertex - fly.first_router, last = packet->dst / fly.hosts_each;
    uint32_t port =
        routes->topology->vertices[vertex].first_port + port_towards_group(&fly, router, via);
    uint32_t hops = hops_into_group(&fly, &router, via);
    if (via != last / fly.routers)
        hops += hops_into_group(&fly, &router, last / fly.routers);
    return loads->bytes_at(loads->network, port) * (hops + (router != last));
}

static uint32_t next_ugal(const struct routes *routes, const struct port_loads *loads,
                          uint32_t vertex, struct packet *packet)
{
    struct dragonfly fly = dragonfly_of(routes->topology);
    uint32_t detour = draw_detour(&fly, loads, vertex, packet);
    if (detour && route_cost(routes, loads, vertex, packet->dst / fly.hosts_each / fly.routers,
                             packet) > route_cost(routes, loads, vertex, detour - 1, packet) +
                                           BIAS_PACKETS * loads->full_bytes)
        packet->waypoint = detour;
    return next_minimal(routes, loads, vertex, packet);
}

static bool prepare(struct routes *routes, struct error *error)
{
    (void)error;
    uint32_t global_hops = routes->routing == &routing_dragonfly ? 1 : 2;
    routes->class_count = global_hops + 1;
    routes->longest_path = 2 * global_hops + 3;
    return true;
}

const struct routing routing_dragonfly = {
    .name = "minimal",
    .shape = &shape_dragonfly,
    .prepare = prepare,
    .next_port = next_minimal,
};

const struct routing routing_valiant = {
    .name = "valiant",
    .summary = "on a dragonfly, each packet by way of a random other group",
    .shape = &shape_dragonfly,
    .prepare = prepare,
    .next_port = next_valiant,
};

const struct routing routing_ugal = {
    .name = "ugal",
    .summary = "on a dragonfly, that or minimal, by queue length times hops at the first router",
    .shape = &shape_dragonfly,
    .prepare = prepare,
    .reads_loads = true,
    .next_port = next_ugal,
};
