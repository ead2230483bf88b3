/* The mesh and the torus, with a host on each switch, and dimension-order routing for them. */
#include "nicsim/network/routing.h"
#include "nicsim/network/shape.h"

/* A ring of two switches has no wrap-around link, since they are already joined. */
static bool wraps(const struct topology *topology, size_t dimension)
{
    return topology->shape == &shape_torus && topology->sizes[dimension] > 2;
}

static bool build_grid(struct topology *topology, struct error *error)
{
    double hosts = 1, links = 1;
    for (size_t d = 0; d < topology->size_count; d++) {
        if (topology->sizes[d] < 2)
            return fail_input(error, "each dimension of a %s needs a size of 2 or more",
                              topology->shape->name);
        hosts *= topology->sizes[d];
        links += wraps(topology, d) ? 1 : 1 - 1.0 / topology->sizes[d];
    }
    uint32_t first, stride = 1;
    bool ok = shape_add_hosts(topology, hosts, hosts, hosts * links, error) &&
              shape_add_switches(topology, "switch", topology->host_count, &first, error) &&
              shape_attach_hosts(topology, first, 1, error);
    for (size_t d = 0; ok && d < topology->size_count; stride *= topology->sizes[d++]) {
        uint32_t last = topology->sizes[d] - 1;
        for (uint32_t at = 0; ok && at < topology->host_count; at++) {
            if (at / stride % topology->sizes[d] < last)
                ok = shape_join(topology, first + at, first + at + stride, error);
            else if (wraps(topology, d))
                ok = shape_join(topology, first + at, first + at - last * stride, error);
        }
    }
    return ok;
}

static uint32_t row_hosts(const struct topology *topology)
{
    return topology->sizes[0];
}

const struct shape shape_mesh = {
    .name = "mesh",
    .usage = "mesh:XxY...",
    .summary = "a grid of any number of dimensions, with a host on each switch",
    .separator = 'x',
    .build = build_grid,
    .group_hosts = row_hosts,
};

const struct shape shape_torus = {
    .name = "torus",
    .usage = "torus:XxY...",
    .summary = "the same, with each dimension closed into a ring",
    .separator = 'x',
    .build = build_grid,
    .group_hosts = row_hosts,
};

static bool prepare(struct routes *routes, struct error *error)
{
    (void)error;
    const struct topology *topology = routes->topology;
    routes->class_count = topology->shape == &shape_torus ? 2 : 1;
    routes->longest_path = 2;
    for (size_t d = 0; d < topology->size_count; d++)
        routes->longest_path +=
            wraps(topology, d) ? topology->sizes[d] / 2 : topology->sizes[d] - 1;
    return true;
}

static uint32_t port_to(const struct topology *topology, uint32_t vertex, uint32_t neighbour)
{
    uint32_t port = topology->vertices[vertex].first_port;
    while (topology->ports[port].to != neighbour)
        port++;
    return port;
}

/* The waypoint is the dimension that the packet is in, plus 1. */
static uint32_t next_in_dimension_order(const struct routes *routes, const struct port_loads *loads,
                                        uint32_t vertex, struct packet *packet)
{
    (void)loads;
    const struct topology *topology = routes->topology;
    uint32_t here = vertex - topology->host_count, there = packet->dst, stride = 1, d = 0;
    if (here == there)
        return topology->vertices[vertex].first_port;
    for (; here % topology->sizes[d] == there % topology->sizes[d];
         stride *= topology->sizes[d++]) {
        here /= topology->sizes[d];
        there /= topology->sizes[d];
    }
    uint32_t size = topology->sizes[d], x = here % size, goal = there % size;
    uint32_t ahead = goal > x ? goal - x : goal + size - x;
    bool forwards = goal > x;
    if (wraps(topology, d))
        forwards = 2 * ahead == size ? route_choice(packet->flow, 0, vertex, 2) : 2 * ahead < size;
    bool goes_round = x == (forwards ? size - 1 : 0);

    /* The wrap-around link is the dateline: beyond it, a packet waits only for others beyond it. */
    packet->buffer_class = goes_round || (packet->waypoint == d + 1 && packet->buffer_class);
    packet->waypoint = d + 1;
    uint32_t step = goes_round ? (size - 1) * stride : stride;
    return port_to(topology, vertex, forwards != goes_round ? vertex + step : vertex - step);
}

const struct routing routing_mesh = {
    .name = "minimal",
    .summary = "on a mesh or torus, dimension order; on a dragonfly, local, global, local",
    .shape = &shape_mesh,
    .prepare = prepare,
    .next_port = next_in_dimension_order,
};

const struct routing routing_torus = {
    .name = "minimal",
    .shape = &shape_torus,
    .prepare = prepare,
    .next_port = next_in_dimension_order,
};
