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
    return port->queued_bytes + port->unpaid_bytes;
}

/* The border's FIFOs get their events in batches, so they have no lead that a link could have. */
#define BORDER_LEAD_PS (-1)

/* Another partition's port is set up only as far as the packets that come from it need. */
static void init_port(struct network *network, uint32_t number)
{
    const struct layout *layout = network->layout;
    const struct topology *topology = layout->topology;
    const struct port_type *type = layout_port(layout, number);
    const struct link_config *link = &type->link;
    struct events *events = &network->events;
    uint32_t from = topology->ports[number].from, to = topology->ports[number].to;
    bool owns_port = partition_owns(&layout->partition, from),
         owns_far_end = partition_owns(&layout->partition, to);
    if (!owns_port && !owns_far_end)
        return;
    bool credited = !network->drops && !layout->is_crossbar && topology_forwards(topology, to);
    bool steady = !network->stalls, jitters = !dist_is_zero(&link->jitter);
    bool at_host = number < layout->nic_count, to_host = !topology_forwards(topology, to);
    picos full_ps = steady ? link_constant_time(link) : 0;
    *port_at(network, number) = (struct network_port){
        .type = type,
        .to = to,
        .sent_fifo = full_ps ? events_fifo_for(events, full_ps,
                                               at_host ? FIFO_SENT_BY_HOSTS : FIFO_SENT_BY_SWITCHES)
                             : NO_FIFO,
        .control_fifo = full_ps && network->hooks.sends_control
                            ? events_fifo_for(events, type->control_ps, FIFO_OTHER)
                            : NO_FIFO,
        .arrival_fifo = steady && !jitters
                            ? events_fifo_for(events, type->reach_ps,
                                              to_host ? FIFO_TO_HOSTS : FIFO_TO_SWITCHES)
                            : NO_FIFO,
        .credited = credited,
        .has_host = at_host,
        .is_plain = steady && !jitters && link->loss == 0,
        .is_cut = owns_port != owns_far_end,
    };
    network->credit_fifos[number] =
        !credited             ? NO_CREDIT
        : steady && owns_port ? events_fifo_for(&network->credits, link->delay_ps, FIFO_OTHER)
                              : NO_FIFO;
    if (owns_port != owns_far_end)
        network->extras[number].other_partition =
            (uint16_t)partition_of(&layout->partition, owns_port ? to : from);
    if (!owns_port)
        return;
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
    char *memory = network->port_memory = calloc(count + 1, network->port_bytes);
    if (memory)
        network->ports = memory + -(uintptr_t)memory % ((size_t)2 * CACHE_LINE_BYTES);
    return memory != NULL;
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
        .prefetches = port_count >= LEAST_PREFETCHED_PORTS,
        .stalls = link->stalls.length_ps > 0,
        .loads = {.bytes_at = load_at, .network = network, .full_bytes = full_bytes},
        .arrivals = RING_OF(struct arrival),
        .starters = calloc(port_count, sizeof *network->starters),
        .reads_loads = layout->routes->routing->reads_loads,
        .packets = POOL_OF(struct packet),
        .cargo = {.item_bytes = hooks.cargo_bytes},
        .border = {.outboxes = calloc(layout->partition.count, sizeof *network->border.outboxes),
                   .first_sent_ps = PICOS_NEVER,
                   .events = RING_OF(struct event),
                   .credits = RING_OF(struct event),
                   .scratch = RING_OF(struct event)},
    };
    events_init(&network->events);
    events_init(&network->credits);
    if (layout->partition.count > 1) {
        network->border.event_fifo =
            events_fifo_for(&network->events, BORDER_LEAD_PS, FIFO_TO_SWITCHES);
        network->border.credit_fifo =
            events_fifo_for(&network->credits, BORDER_LEAD_PS, FIFO_OTHER);
    }
    network->channel_count = network->class_count * (uint32_t)max_u64(1, switches->priority_count);
    if (network->channel_count > MOST_CHANNELS)
        return fail_input(error,
                          "to be free of deadlock under credit, these routes need %u virtual "
                          "channels, past the limit of %d",
                          network->channel_count, MOST_CHANNELS);
    network->extras = calloc(port_count, sizeof *network->extras);
    network->credit_fifos = calloc(port_count, sizeof *network->credit_fifos);
    if (!allocate_ports(network, port_count) || !network->border.outboxes || !network->starters ||
        !network->extras || !network->credit_fifos ||
        (network->ideal &&
         !ideal_credit_init(&network->credit, layout->nic_count,
                            layout_port(layout, 0)->buffer_bytes, full_bytes, on_granted, network)))
        return fail_memory(error);
    for (uint32_t port = 0; port < port_count; port++)
        init_port(network, port);
    network->news_fifo =
        layout->lookahead_ps
            ? events_fifo_for(&network->events, layout->lookahead_ps, FIFO_TO_SWITCHES)
            : NO_FIFO;
    return true;
}

void network_free(struct network *network)
{
    for (uint32_t port = 0; network->extras && port < network->layout->topology->port_count; port++)
        free(network->extras[port].packet_times);
    free(network->port_memory);
    free(network->extras);
    free(network->credit_fifos);
    events_free(&network->events);
    events_free(&network->credits);
    ring_free(&network->arrivals);
    free(network->starters);
    pool_free(&network->packets);
    pool_free(&network->cargo);
    for (uint32_t i = 0; network->border.outboxes && i < network->layout->partition.count; i++)
        bytes_free(&network->border.outboxes[i]);
    free(network->border.outboxes);
    ring_free(&network->border.events);
    ring_free(&network->border.credits);
    ring_free(&network->border.scratch);
    ideal_credit_free(&network->credit);
}
