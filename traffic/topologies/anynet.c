/*
 * Reads BookSim's anynet files. A line starts with a router or a node, and goes on with those that
 * it is joined to, each perhaps with a delay in cycles.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "traffic/text/fields.h"
#include "traffic/topologies/topology_formats.h"

/* Nodes and routers are numbered apart, so a router's place in our table comes after the nodes. */
#define FIRST_ROUTER MOST_NODES
#define PLACES (FIRST_ROUTER + MOST_SWITCHES)

struct endpoint {
    uint64_t line;     /* where it is first named, or 0 if it never is */
    bool is_described; /* A node has its router; a router has a node or a line of its own. */
    uint32_t vertex;
};

struct channel {
    uint32_t ends[2]; /* indexes of endpoints, the lower first */
    double cycles[2]; /* from each end, or UNSTATED */
    uint64_t line;
};

struct anynet {
    struct topology_reader *reader;
    struct endpoint *endpoints; /* by place */
    struct ring channels;
    struct index_table by_ends; /* indexes of channels */
};

bool anynet_is_recognised(struct span start)
{
    struct span line = take_line(&start);
    struct span kind = next_word(&line);
    return (span_is(kind, "router") || span_is(kind, "node")) && is_number(next_word(&line));
}

static bool take_endpoint(struct anynet *net, struct span *line, uint32_t *place,
                          struct error *error)
{
    struct span kind = next_word(line);
    bool is_router = span_is(kind, "router");
    if (!is_router && !span_is(kind, "node"))
        return fail_input(error, "'%.*s' stands where 'router' or 'node' should", SPAN_SHOWN(kind));
    if (!take_whole(line, (is_router ? MOST_SWITCHES : MOST_NODES) - 1,
                    is_router ? "router's number" : "node's number", place, error))
        return false;
    *place += is_router ? FIRST_ROUTER : 0;
    if (!net->endpoints[*place].line)
        net->endpoints[*place].line = net->reader->line;
    return true;
}

static bool attach_node(struct anynet *net, uint32_t node, uint32_t router, struct error *error)
{
    if (router < FIRST_ROUTER)
        return fail_input(error, "node %u is joined to node %u, and not to a router", node, router);
    if (net->endpoints[node].is_described)
        return fail_input(error, "node %u is joined to a second router; anynet allows one", node);
    net->endpoints[node].is_described = net->endpoints[router].is_described = true;
    return true;
}

static bool find_channel(struct anynet *net, uint32_t from, uint32_t to, struct channel **channel,
                         struct error *error)
{
    uint64_t ends = unordered_pair(from, to);
    uint32_t index = index_table_find(&net->by_ends, KEY_OF(ends));
    if (index != NO_INDEX) {
        *channel = ring_at(&net->channels, index);
        return true;
    }
    uint32_t low = from < to ? from : to, high = from < to ? to : from;
    if (low < FIRST_ROUTER && !attach_node(net, low, high, error))
        return false;
    if (net->channels.count == MOST_LINKS)
        return fail_input(error, "a topology is limited to %d links", MOST_LINKS);
    if (!(*channel = ring_push(&net->channels)))
        return fail_memory(error);
    **channel = (struct channel){
        .ends = {low, high}, .cycles = {UNSTATED, UNSTATED}, .line = net->reader->line};
    return index_table_add(&net->by_ends, KEY_OF(ends), (uint32_t)net->channels.count - 1, error);
}

static bool read_line(struct anynet *net, struct span line, struct error *error)
{
    uint32_t from, to, cycles;
    if (!take_endpoint(net, &line, &from, error))
        return false;
    net->endpoints[from].is_described |= from >= FIRST_ROUTER;
    for (struct span rest = line; next_word(&rest).length; rest = line) {
        struct channel *channel;
        if (!take_endpoint(net, &line, &to, error) || !find_channel(net, from, to, &channel, error))
            return false;
        if (!field_looks_numeric(span_trim(line)))
            continue;
        if (!take_whole(&line, UINT32_MAX, "delay", &cycles, error))
            return false;
        channel->cycles[from > to] = cycles;
    }
    return true;
}

static bool read_lines(struct anynet *net, struct error *error)
{
    for (struct span line; reader_next_line(net->reader, &line, error);) {
        if (!line.start)
            return true;
        if (!read_line(net, line, error))
            return false;
    }
    return false;
}

static bool add_vertices(struct anynet *net, struct error *error)
{
    bool warned = false;
    for (uint32_t place = 0; place < PLACES; place++) {
        struct endpoint *endpoint = &net->endpoints[place];
        if (!endpoint->line)
            continue;
        net->reader->line = endpoint->line;
        if (place < FIRST_ROUTER) {
            if (!endpoint->is_described)
                return fail_input(error, "node %u is joined to no router", place);
            if (!reader_add_host(net->reader, span_of(label_printf("%u", place).text),
                                 &endpoint->vertex, error))
                return false;
            continue;
        }
        struct label name = label_printf("router%u", place - FIRST_ROUTER);
        if (!reader_add_switch(net->reader, span_of(name.text), UNSTATED, &endpoint->vertex, error))
            return false;
        if (!endpoint->is_described && !warned)
            reader_note(net->reader, true,
                        "Line %" PRIu64 " names router %u, which has no node and no line of its "
                        "own. Check that the file is whole.",
                        endpoint->line, place - FIRST_ROUTER);
        warned |= !endpoint->is_described;
    }
    return true;
}

/* BookSim gives one cycle to a direction between routers that has no delay in the file. */
static bool is_asymmetric(const struct channel *channel)
{
    double there = channel->cycles[0], back = channel->cycles[1];
    if (there != UNSTATED && back != UNSTATED)
        return there != back;
    return channel->ends[0] >= FIRST_ROUTER && (there > 1 || back > 1);
}

static bool add_links(struct anynet *net, struct error *error)
{
    uint32_t delayed = 0, asymmetric = 0;
    for (size_t i = 0; i < net->channels.count; i++) {
        const struct channel *channel = ring_at(&net->channels, i);
        struct link_properties properties = UNSTATED_LINK;
        properties.delay_packets = channel->cycles[channel->cycles[1] > channel->cycles[0]];
        delayed += properties.delay_packets != UNSTATED;
        asymmetric += is_asymmetric(channel);
        net->reader->line = channel->line;
        if (!topology_add_link(net->reader->topology, net->endpoints[channel->ends[0]].vertex,
                               net->endpoints[channel->ends[1]].vertex, properties, error))
            return false;
    }
    if (delayed)
        reader_note(net->reader, false,
                    "A cycle of delay is taken as the time of one full packet.");
    if (asymmetric)
        reader_note(net->reader, true,
                    "The two directions differ in delay on %u of the links. The longer delay is "
                    "used for both.",
                    asymmetric);
    return true;
}

bool anynet_read(struct topology_reader *reader, struct error *error)
{
    struct anynet net = {.reader = reader,
                         .endpoints = calloc(PLACES, sizeof *net.endpoints),
                         .channels = RING_OF(struct channel)};
    if (!net.endpoints)
        return fail_memory(error);
    bool ok = read_lines(&net, error) && add_vertices(&net, error) && add_links(&net, error);
    free(net.endpoints);
    ring_free(&net.channels);
    index_table_free(&net.by_ends);
    return ok;
}
