/* Makes a network's ports from its layout, and frees them. */
#include <stdlib.h>

#include "nicsim/network/port.h"

static void on_granted(void *context, uint32_t src, uint32_t dst)
{
    struct network *network = context;
    network->hooks.destination_free(network->hooks.context, src, dst);
    wake(network, src);
}

static uint64_t load_at(const void *context, uint32_t number)
{
    const struct network_port *port = port_at(context, number);
    return port->queued_bytes + port->uncredited_bytes;
}

/* No link has a negative lead, so this one gives the batches a FIFO to themselves. */
#define BATCH_LEAD_PS (-1)

static bool is_scanned(const struct network *network, uint32_t vertex)
{
    return network->scans && !topology_is_host(network->layout->topology, vertex);
}

static uint8_t arrival_way(struct network *network, uint32_t number)
{
    const struct layout *layout = network->layout;
    const struct topology_port *ends = &layout->topology->ports[number];
    const struct port_type *type = layout_port(layout, number);
    if (!partition_owns(&layout->partition, ends->to))
        return WAY_OTHER_PARTITION;
    if (is_scanned(network, ends->to))
        return WAY_SCANNED_ARRIVALS;
    if (is_scanned(network, ends->from))
        return WAY_BATCHED_EVENTS;
    if (network->stalls || !dist_is_zero(&type->link.jitter))
        return WAY_HEAP;
    return events_fifo_for(&network->events, type->reach_ps,
                           topology_forwards(layout->topology, ends->to) ? FIFO_OTHER
                                                                         : FIFO_TO_HOSTS);
}

static bool is_credited(const struct network *network, uint32_t number)
{
    const struct layout *layout = network->layout;
    return !network->drops && !layout->is_crossbar &&
           topology_forwards(layout->topology, layout->topology->ports[number].to);
}

static uint8_t credit_way(struct network *network, uint32_t number)
{
    const struct layout *layout = network->layout;
    if (!is_credited(network, number))
        return WAY_NONE;
    if (!layout_owns_port(layout, number))
        return WAY_OTHER_PARTITION;
    if (network->scans)
        return is_scanned(network, layout->topology->ports[number].from) ? WAY_SCANNED_CREDITS
                                                                         : WAY_BATCHED_CREDITS;
    return network->stalls
               ? WAY_HEAP
               : events_fifo_for(&network->credits, layout_port(layout, number)->link.delay_ps,
                                 FIFO_OTHER);
}

static void init_port(struct network *network, uint32_t number)
{
    const struct layout *layout = network->layout;
    const struct topology_port *ends = &layout->topology->ports[number];
    const struct port_type *type = layout_port(layout, number);
    const struct link_config *link = &type->link;
    struct events *events = &network->events;
    bool at_host = number < layout->nic_count;
    picos full_ps =
        network->stalls || is_scanned(network, ends->from) ? 0 : link_constant_time(link);
    *port_at(network, number) = (struct network_port){
        .type = type,
        .to = ends->to,
        .sent_fifo =
            full_ps ? events_fifo_for(events, full_ps, at_host ? FIFO_SENT_BY_HOSTS : FIFO_OTHER)
                    : NO_FIFO,
        .control_fifo = full_ps && network->hooks.sends_control
                            ? events_fifo_for(events, type->control_ps, FIFO_OTHER)
                            : NO_FIFO,
        .arrival_way = arrival_way(network, number),
        .credited = is_credited(network, number),
        .has_host = at_host,
        .is_plain = !network->stalls && dist_is_zero(&link->jitter) && link->loss == 0,
    };
    if (is_scanned(network, ends->from))
        network->sorter.port_places[number] = network->sorter.place_count++;
    for (uint32_t channel = 0; channel < network->channel_count; channel++)
        port_at(network, number)->channels[channel].credit_bytes = type->buffer_bytes;

    /* Hosts' ports and switches' ports each count from 0 for their random streams. */
    network->extras[number].losses.rng =
        rng_stream(network->seed, at_host ? STREAM_LINK_LOSS : STREAM_PORT_LOSS,
                   at_host ? number : number - layout->nic_count);
    network->extras[number].jitter = rng_stream(network->seed, STREAM_JITTER, number);
}

/* Memory from calloc costs nothing until it is used, which most of it never is in a partition. */
static bool allocate_ports(struct network *network, size_t count)
{
    size_t bytes = offsetof(struct network_port, channels) +
                   network->channel_count * sizeof(struct virtual_channel);
    network->port_bytes = (bytes + CACHE_LINE_BYTES - 1) / CACHE_LINE_BYTES * CACHE_LINE_BYTES;
    /* The spare port leaves room to align the first to a pair of cache lines. */
    char *memory = network->port_memory = calloc(count + 1, network->port_bytes);
    if (memory)
        network->ports = memory + -(uintptr_t)memory % ((size_t)2 * CACHE_LINE_BYTES);
    return memory != NULL;
}

static void init_events(struct network *network)
{
    picos lookahead_ps = network->layout->lookahead_ps;
    events_init(&network->events);
    events_init(&network->credits);
    for (size_t i = 0; i < COUNT_OF(network->lists); i++)
        network->lists[i] = EMPTY_EVENT_LIST;
    if (network->scans || network->layout->partition.count > 1) {
        network->event_batch_fifo = events_fifo_for(&network->events, BATCH_LEAD_PS,
                                                    network->scans ? FIFO_TO_HOSTS : FIFO_OTHER);
        network->credit_batch_fifo = events_fifo_for(&network->credits, BATCH_LEAD_PS, FIFO_OTHER);
    }
    network->news_way = network->scans || !lookahead_ps
                            ? WAY_HEAP
                            : events_fifo_for(&network->events, lookahead_ps, FIFO_OTHER);
}

bool network_init(struct network *network, const struct layout *layout, uint64_t seed,
                  struct network_hooks hooks, struct error *error)
{
    const struct switch_config *switches = &layout->switches;
    const struct link_config *link = &layout_port(layout, 0)->link;
    size_t port_count = layout->topology->port_count;
    bool drops = switches->flow_control == FLOW_DROP;
    uint64_t full_bytes = link_full_bytes(link);
    *network = (struct network){
        .layout = layout,
        .routes = layout->routes,
        .hooks = hooks,
        .seed = seed,
        .class_count = drops ? 1 : layout->routes->class_count,
        .full_bytes = full_bytes,
        .ecn_bytes =
            switches->marks ? min_u64(switches->ecn_packets, UINT32_MAX) * full_bytes : UINT64_MAX,
        .drops = drops,
        .ideal = layout->is_crossbar && !drops && layout->topology->switch_count,
        .scans = hooks.catches_up && scan_suits(layout),
        .prefetches = port_count >= LEAST_PREFETCHED_PORTS,
        .stalls = link->stalls.length_ps > 0,
        .loads = {.bytes_at = load_at, .network = network, .full_bytes = full_bytes},
        .arrivals = RING_OF(struct arrival),
        .starters = calloc(port_count, sizeof *network->starters),
        .reads_loads = layout->routes->routing->reads_loads,
        .packets = POOL_OF(struct packet),
        .headers = {.item_bytes = hooks.header_bytes},
        .sorter = {.port_places = calloc(port_count, sizeof *network->sorter.port_places),
                   .buckets = RING_OF(uint32_t)},
        .scan = {.pending = EMPTY_EVENT_LIST,
                 .earlier = EMPTY_EVENT_LIST,
                 .arrivals = EMPTY_EVENT_LIST,
                 .credits = EMPTY_EVENT_LIST},
    };
    init_events(network);
    network->channel_count = network->class_count * (uint32_t)max_u64(1, switches->priority_count);
    if (network->channel_count > MOST_CHANNELS)
        return fail_input(error,
                          "to be free of deadlock under credit, these routes need %u virtual "
                          "channels, past the limit of %d",
                          network->channel_count, MOST_CHANNELS);
    network->extras = calloc(port_count, sizeof *network->extras);
    network->credit_ways = calloc(port_count, sizeof *network->credit_ways);
    if (!allocate_ports(network, port_count) || !network->sorter.port_places ||
        !network->starters || !network->extras || !network->credit_ways ||
        (network->ideal &&
         !ideal_credit_init(&network->credit, layout->nic_count,
                            layout_port(layout, 0)->buffer_bytes, full_bytes, on_granted, network)))
        return fail_memory(error);
    for (uint32_t port = 0; port < port_count; port++) {
        network->credit_ways[port] = credit_way(network, port);
        if (layout_owns_port(layout, port))
            init_port(network, port);
    }
    return true;
}

void network_free(struct network *network)
{
    for (uint32_t port = 0; network->extras && port < network->layout->topology->port_count; port++)
        free(network->extras[port].packet_times);
    free(network->port_memory);
    free(network->extras);
    free(network->credit_ways);
    events_free(&network->events);
    events_free(&network->credits);
    ring_free(&network->arrivals);
    free(network->starters);
    pool_free(&network->packets);
    pool_free(&network->headers);
    for (size_t i = 0; i < COUNT_OF(network->lists); i++)
        ring_free(&network->lists[i].events);
    ring_free(&network->scan.pending.events);
    ring_free(&network->scan.earlier.events);
    ring_free(&network->scan.arrivals.events);
    ring_free(&network->scan.credits.events);
    ring_free(&network->sorter.buckets);
    free(network->sorter.port_places);
    ideal_credit_free(&network->credit);
}
