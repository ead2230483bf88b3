#include "nicsim/network/layout.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/base/id_table.h"
#include "nicsim/network/shape.h"

/* Beyond what the credit loop needs, a default buffer has enough that chance collisions seldom hold
 * a sender back. An output buffer, which all inputs share, needs more than an input buffer. */
#define SPARE_OUTPUT_PACKETS 126
#define SPARE_INPUT_PACKETS 30

/*
 * On a crossbar a place is taken for the two packet times and the one delay between them. Real
 * credit also has to travel back.
 */
uint64_t credit_loop_packets(const struct link_config *link, picos switch_delay_ps,
                             bool is_crossbar)
{
    picos loop_ps = is_crossbar ? link->delay_ps : 2 * link->delay_ps + switch_delay_ps;
    return 2 + (uint64_t)ceil(((double)loop_ps + dist_mean_ps(&link->jitter)) /
                              dist_mean_ps(&link->packet_time));
}

static struct link_config link_of(const struct layout *layout, const struct topology_port *port,
                                  const struct link_config *usual)
{
    const struct topology *topology = layout->topology;
    const struct switch_config *switches = &layout->switches;
    struct link_properties own = topology->links[port->link].properties;
    bool in_fabric =
        !topology_is_host(topology, port->from) && !topology_is_host(topology, port->to);
    struct link_config link = *usual;
    double bits_per_s = own.bits_per_s > 0 ? own.bits_per_s
                        : in_fabric        ? switches->fabric_bits_per_s
                                           : 0;
    if (bits_per_s > 0)
        link.packet_time =
            dist_constant(picos_max(1, picos_min(PICOS_PER_DAY, link_time_at(usual, bits_per_s))));
    if (own.delay_ps >= 0)
        link.delay_ps = own.delay_ps;
    else if (own.delay_packets >= 0)
        link.delay_ps = picos_min(PICOS_PER_DAY,
                                  picos_round(own.delay_packets * dist_mean_ps(&link.packet_time)));
    else if (in_fabric && switches->has_fabric_delay)
        link.delay_ps = switches->fabric_delay_ps;
    link.loss = own.loss >= 0 ? own.loss : link.loss;
    return link;
}

static struct port_type type_of(const struct layout *layout, uint32_t number,
                                const struct link_config *usual)
{
    const struct topology_port *port = &layout->topology->ports[number];
    const struct vertex *far = &layout->topology->vertices[port->to];
    struct port_type type = {.link = link_of(layout, port, usual)};
    picos switch_ps = !far->is_switch             ? 0
                      : far->switch_delay_ps >= 0 ? far->switch_delay_ps
                                                  : layout->switches.delay_ps;
    type.reach_ps = type.link.delay_ps + switch_ps;
    return type;
}

uint64_t default_buffer_packets(const struct link_config *link, picos switch_delay_ps,
                                enum flow_control flow_control, bool is_crossbar)
{
    bool for_each_input = !is_crossbar && flow_control == FLOW_CREDIT;
    return (for_each_input ? SPARE_INPUT_PACKETS : SPARE_OUTPUT_PACKETS) +
           credit_loop_packets(link, switch_delay_ps, is_crossbar);
}

/* Rounding may shorten a packet's time by half a picosecond, which speeds up the smallest most. */
static uint64_t ample_bytes_for(const struct port_type *type)
{
    if (!link_constant_time(&type->link))
        return UINT64_MAX;
    double rounding = 1 + 0.5 / (double)picos_max(1, type->control_ps);
    double packets = 2 + rounding * 2 * (double)type->link.delay_ps / type->packet_ps;
    return (uint64_t)fmin(packets * (double)link_full_bytes(&type->link), 0x1p63);
}

static uint64_t buffer_bytes_for(const struct layout *layout, const struct port_type *type)
{
    uint64_t packets = layout->switches.port_packets, full_bytes = link_full_bytes(&type->link);
    if (!packets)
        packets = default_buffer_packets(&type->link, type->reach_ps - type->link.delay_ps,
                                         layout->switches.flow_control, layout->is_crossbar);
    return min_u64(packets, (UINT64_C(1) << 62) / full_bytes) * full_bytes;
}

/* A type's other fields are the same for all ports, or follow from those compared here. */
static bool are_alike(const struct port_type *a, const struct port_type *b)
{
    return a->link.packet_time.kind == b->link.packet_time.kind &&
           a->link.packet_time.base_ps == b->link.packet_time.base_ps &&
           a->link.delay_ps == b->link.delay_ps && a->link.loss == b->link.loss &&
           a->reach_ps == b->reach_ps;
}

/* Finds a type's number, and adds the type if it is new. The table holds each number plus 1. */
static bool find_type(struct layout *layout, struct id_table *known, const struct port_type *type,
                      uint32_t *number)
{
    uint64_t hash = mix_u64(
        mix_u64(mix_u64((uint64_t)type->link.packet_time.base_ps) + (uint64_t)type->reach_ps) +
        bits_of(type->link.loss));
    for (void *found; (found = id_table_find(known, hash)); hash++) {
        *number = (uint32_t)(uintptr_t)found - 1;
        if (are_alike(ring_at(&layout->types, *number), type))
            return true;
    }
    *number = (uint32_t)layout->types.count;
    struct port_type *place = ring_push(&layout->types);
    if (place) {
        *place = *type;
        place->packet_ps = dist_mean_ps(&type->link.packet_time);
        place->mean_reach_ps = (double)type->reach_ps + dist_mean_ps(&type->link.jitter);
        place->control_ps = link_time_for(&type->link, control_packet_bytes(&type->link),
                                          link_constant_time(&type->link));
        place->ample_bytes = ample_bytes_for(place);
        place->buffer_bytes = buffer_bytes_for(layout, type);
    }
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the table holds only pointers
    return place && id_table_insert(known, hash, (void *)(uintptr_t)(*number + 1));
}

bool layout_init(struct layout *layout, const struct routes *routes, uint32_t node_count,
                 const struct link_config *link, const struct switch_config *switches,
                 struct error *error)
{
    *layout = (struct layout){.routes = routes ? routes : &layout->own_routes,
                              .switches = *switches,
                              .is_crossbar = !routes,
                              .types = RING_OF(struct port_type)};
    topology_init(&layout->own_topology);
    if (!routes &&
        !(shape_build_crossbar(node_count, &layout->own_topology, error) &&
          routes_init(&layout->own_routes, &layout->own_topology, NULL, node_count, error)))
        return false;
    const struct topology *topology = layout->topology = layout->routes->topology;
    const struct vertex *last = &topology->vertices[node_count - 1];
    layout->nic_count = last->first_port + last->port_count;
    layout->partition = partition_whole(topology, node_count);
    layout->lookahead_ps = routes ? PICOS_PER_DAY : 0;

    struct id_table known = {0};
    bool ok = (layout->type_of = calloc(topology->port_count, sizeof *layout->type_of));
    for (uint32_t port = 0; ok && port < topology->port_count; port++) {
        struct port_type type = type_of(layout, port, link);
        ok = find_type(layout, &known, &type, &layout->type_of[port]);
        layout->lookahead_ps = picos_min(layout->lookahead_ps, type.link.delay_ps);
    }
    id_table_free(&known);
    return ok || fail_memory(error);
}

void layout_free(struct layout *layout)
{
    ring_free(&layout->types);
    free(layout->type_of);
    partition_free(&layout->partition);
    routes_free(&layout->own_routes);
    topology_free(&layout->own_topology);
}

/*
 * The full packets go through the links as through a pipeline, at the pace of the slowest so far.
 * The last packet, which may be shorter, follows them.
 */
SELDOM double layout_idle_ps(const struct layout *layout, const struct message *message,
                             uint32_t flow)
{
    const struct routes *routes = layout->routes;
    struct packet packet = {.dst = message->dst, .flow = flow};
    uint32_t port = routes_first_port(routes, message->src, message->dst, flow);
    /* `before` counts the full packets that go ahead of the last one. */
    double before = (double)(int64_t)(message->packets - 1);
    double last_share = link_packet_equivalents(&layout_port(layout, port)->link,
                                                (double)(int64_t)message->bytes, before + 1) -
                        before;
    double first_ps = 0, slowest_ps = 0, last_ps = 0, delays_ps = 0;
    for (packet.hops = 1;; packet.hops++) {
        const struct port_type *type = layout_port(layout, port);
        first_ps += type->packet_ps;
        slowest_ps = type->packet_ps > slowest_ps ? type->packet_ps : slowest_ps;
        double behind_ps = before > 0 ? first_ps + (before - 1) * slowest_ps : 0;
        last_ps = behind_ps > last_ps ? behind_ps : last_ps;
        last_ps += last_share * type->packet_ps;
        delays_ps += type->mean_reach_ps;
        uint32_t vertex = layout->topology->ports[port].to;
        if (vertex == message->dst)
            return last_ps + delays_ps;
        port = routes->routing->next_port(routes, NULL, vertex, &packet);
    }
}

/* Returns a packet's one-way time on an idle network, or 0 if there is no route. */
static double crossing_ps(const struct layout *layout, uint32_t src, uint32_t dst,
                          double share_of_packet)
{
    const struct routes *routes = layout->routes;
    struct packet packet = {.dst = dst};
    double time_ps = 0;
    for (uint32_t port = routes_first_port(routes, src, dst, 0); port != NO_PORT;) {
        const struct port_type *type = layout_port(layout, port);
        uint32_t vertex = layout->topology->ports[port].to;
        time_ps += share_of_packet * type->packet_ps + type->mean_reach_ps;
        packet.hops++;
        port = vertex == dst ? NO_PORT : routes->routing->next_port(routes, NULL, vertex, &packet);
    }
    return time_ps;
}

double layout_round_trip_ps(const struct layout *layout)
{
    const struct link_config *link = &layout_port(layout, 0)->link;
    double control_share = control_packet_bytes(link) / (double)link_full_bytes(link),
           longest_ps = 0;
    uint32_t count = layout->routes->node_count, ends[] = {0, count - 1};
    for (size_t i = 0; i < COUNT_OF(ends); i++)
        for (uint32_t other = 0; other < count; other++)
            if (other != ends[i])
                longest_ps =
                    fmax(longest_ps, crossing_ps(layout, ends[i], other, 1) +
                                         crossing_ps(layout, other, ends[i], control_share));
    return longest_ps;
}
