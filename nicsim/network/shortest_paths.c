/* These routings choose among shortest paths, and so work on any topology. */
#include "nicsim/network/path_table.h"
#include "nicsim/network/tree_routes.h"

typedef uint32_t chooser(struct port_set set, uint32_t first_port, const struct port_loads *loads,
                         uint32_t vertex, const struct packet *packet);

static inline uint32_t follow_table(const struct routes *routes, const struct port_loads *loads,
                                    uint32_t vertex, struct packet *packet, chooser *choose)
{
    const struct path_table *table = routes->table;
    uint32_t entry = path_table_entry(table, vertex, packet->dst);

    /* No cycle runs through a host's own link, so the count of classes starts after it. */
    if (routes->class_count > 1)
        packet->buffer_class =
            (uint8_t)min_u64(packet->hops - (table->first_row_vertex > 0), routes->class_count - 1);
    /* At a distance of 0, this is the destination's own switch. */
    if (!(entry >> PORT_SET_BITS))
        return table->destinations[packet->dst].last_port;
    struct port_set set = path_table_set(table, entry);
    uint32_t first_port = routes->topology->vertices[vertex].first_port;
    return first_port +
           set.members[set.count > 1 ? choose(set, first_port, loads, vertex, packet) : 0];
}

static uint32_t by_message(struct port_set set, uint32_t first_port, const struct port_loads *loads,
                           uint32_t vertex, const struct packet *packet)
{
    (void)first_port, (void)loads;
    return route_choice(packet->flow, 0, vertex, set.count);
}

static uint32_t by_packet(struct port_set set, uint32_t first_port, const struct port_loads *loads,
                          uint32_t vertex, const struct packet *packet)
{
    (void)first_port, (void)loads;
    return route_choice(packet->flow, packet->index, vertex, set.count);
}

/* The search starts at a random member, so that ties favour no port. */
static uint32_t by_load(struct port_set set, uint32_t first_port, const struct port_loads *loads,
                        uint32_t vertex, const struct packet *packet)
{
    uint32_t best = by_packet(set, first_port, loads, vertex, packet);
    uint64_t least = UINT64_MAX;
    for (uint32_t left = set.count, at = best; loads && left;
         left--, at = at + 1 < set.count ? at + 1 : 0) {
        uint64_t bytes = loads->bytes_at(loads->network, first_port + set.members[at]);
        if (bytes < least) {
            least = bytes;
            best = at;
        }
    }
    return best;
}

static uint32_t next_by_message(const struct routes *routes, const struct port_loads *loads,
                                uint32_t vertex, struct packet *packet)
{
    return routes->tree ? tree_next_port(routes, vertex, packet, 0)
                        : follow_table(routes, loads, vertex, packet, by_message);
}

static uint32_t next_by_packet(const struct routes *routes, const struct port_loads *loads,
                               uint32_t vertex, struct packet *packet)
{
    return routes->tree ? tree_next_port(routes, vertex, packet, packet->index)
                        : follow_table(routes, loads, vertex, packet, by_packet);
}

static uint32_t next_by_load(const struct routes *routes, const struct port_loads *loads,
                             uint32_t vertex, struct packet *packet)
{
    return follow_table(routes, loads, vertex, packet, by_load);
}

static bool prepare(struct routes *routes, struct error *error)
{
    return path_table_build(routes, error) && (tree_routes_build(routes) || fail_memory(error));
}

const struct routing routing_ecmp = {
    .name = "ecmp",
    .summary = "a shortest path for each message, by a hash that differs at each switch",
    .prepare = prepare,
    .next_port = next_by_message,
};

const struct routing routing_spray = {
    .name = "spray",
    .summary = "a shortest path for each packet",
    .prepare = prepare,
    .next_port = next_by_packet,
};

const struct routing routing_adaptive = {
    .name = "adaptive",
    .summary = "at each switch, the least loaded output on a shortest path",
    .prepare = prepare,
    .reads_loads = true,
    .next_port = next_by_load,
};
