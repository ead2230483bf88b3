/* Places a trace's nodes in a model, and works out the loads that they put on its links. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "traffic/trace/trace.h"

/* Numbered nodes go first, by their numbers. The others follow in the order of their appearance. */
static int by_number(const void *a, const void *b, void *names)
{
    const struct node_name *first = node_names_at(names, *(const uint32_t *)a);
    const struct node_name *second = node_names_at(names, *(const uint32_t *)b);
    if (first->number != second->number)
        return first->number < second->number ? -1 : 1;
    return (first->index > second->index) - (first->index < second->index);
}

static bool make_room(struct trace *trace, uint32_t node_count, struct error *error)
{
    trace->node_count = node_count;
    trace->node_of = calloc(trace->names.list.count, sizeof *trace->node_of);
    trace->name_of = calloc(node_count, sizeof *trace->name_of);
    trace->receives = calloc(node_count, sizeof *trace->receives);
    return (trace->node_of && trace->name_of && trace->receives) || fail_memory(error);
}

/* Fills in `name_of` and `receives` from `node_of`. A lone name sends from node 0 to node 1. */
static void index_nodes(struct trace *trace)
{
    uint32_t names = (uint32_t)trace->names.list.count;
    /* This sets every entry to NO_NAME. */
    memset(trace->name_of, 0xff, trace->node_count * sizeof *trace->name_of);
    for (uint32_t name = 0; name < names; name++) {
        uint32_t node = trace->node_of[name];
        assert(node < trace->node_count);
        trace->name_of[node] = name;
        trace->receives[node + (names == 1)] = trace->traffic[name].received_packets > 0;
    }
    if (names == 1)
        trace->name_of[1] = 0;
}

static bool place_in_order(struct trace *trace, uint32_t node_count, struct error *error)
{
    uint32_t names = (uint32_t)trace->names.list.count;
    if (!make_room(trace, node_count, error))
        return false;
    for (uint32_t name = 0; name < names; name++)
        trace->name_of[name] = name;
    qsort_r(trace->name_of, names, sizeof *trace->name_of, by_number, &trace->names);
    bool numbers_fit =
        names > 1 &&
        node_names_at(&trace->names, trace->name_of[names - 1])->number < trace->node_count;
    for (uint32_t rank = 0; rank < names; rank++) {
        uint32_t name = trace->name_of[rank];
        trace->node_of[name] =
            numbers_fit ? (uint32_t)node_names_at(&trace->names, name)->number : rank;
    }
    index_nodes(trace);
    return true;
}

bool trace_place_nodes(struct trace *trace, uint32_t wanted, struct error *error)
{
    uint32_t names = (uint32_t)trace->names.list.count;
    /* A message to its own node turns round in a switch, unless that node is the only one. */
    uint32_t needed = (uint32_t)max_u64(names, trace->self_addressed && names > 1 ? 3 : 2);
    if (wanted && wanted < needed)
        return fail_input(error, "the trace needs %u nodes", needed);
    return place_in_order(trace, wanted ? wanted : (uint32_t)max_u64(needed, trace->declared_nodes),
                          error);
}

/*
 * Sets `node_of` to the host of each name, or NO_NAME. Returns how many have one, or -1 on failure.
 */
static int64_t match_names(const struct trace *trace, const struct topology *topology,
                           uint32_t host_count, uint32_t *node_of, struct error *error)
{
    struct node_names hosts = {0};
    uint32_t index, known = 0;
    int64_t matched = 0;
    bool ok = true;
    for (; ok && known < host_count && hosts.list.count == known; known++)
        ok = node_names_find(&hosts, span_of(topology->vertices[known].name), &index, error);
    bool distinct = hosts.list.count == host_count; /* 7 and 007 are one name to a trace. */
    for (uint32_t name = 0; ok && name < trace->names.list.count; name++) {
        node_of[name] =
            distinct ? node_names_lookup(&hosts, node_names_at(&trace->names, name)) : NO_NAME;
        matched += node_of[name] != NO_NAME;
    }
    node_names_free(&hosts);
    return ok ? matched : -1;
}

bool trace_place_on_hosts(struct trace *trace, const struct topology *topology, uint32_t host_count,
                          struct error *error)
{
    uint32_t names = (uint32_t)trace->names.list.count, stranger = 0;
    if (trace->has_ranks)
        return names <= host_count
                   ? place_in_order(trace, host_count, error)
                   : fail_input(error, "the trace has %u ranks, and there are %u hosts", names,
                                host_count);
    uint32_t *hosts = calloc(names, sizeof *hosts);
    if (!hosts)
        return fail_memory(error);
    int64_t matched = match_names(trace, topology, host_count, hosts, error);
    bool by_name = matched == names && names > 1, ok = matched >= 0;
    while (stranger + 1 < names && hosts[stranger] != NO_NAME)
        stranger++;
    if (ok && by_name && (ok = make_room(trace, host_count, error))) {
        memcpy(trace->node_of, hosts, names * sizeof *hosts);
        index_nodes(trace);
    }
    free(hosts);
    if (!ok || by_name)
        return ok;
    if (names > host_count)
        return fail_input(error, "the trace needs %u nodes, and there are %u hosts", names,
                          host_count);
    if (matched && names > 1 && !topology->shape)
        return fail_input(error,
                          "the trace's node %.100s is not one of its hosts, though others are",
                          node_names_at(&trace->names, stranger)->text);
    if (trace->note_count < MOST_TRACE_NOTES)
        trace->notes[trace->note_count++] =
            (struct trace_note){.text = "The trace's nodes are not named as the hosts are, so they "
                                        "take the hosts in order: by number, and "
                                        "otherwise as they first appear."};
    return place_in_order(trace, host_count, error);
}

struct trace_loads trace_loads(const struct trace *trace, const struct link_config *link)
{
    struct trace_loads loads = {0};
    double senders = 0;
    double per_packet =
        dist_mean_ps(&link->packet_time) / (double)(trace->last_ps - trace->first_ps);
    for (size_t name = 0; name < trace->names.list.count; name++) {
        const struct node_traffic *node = &trace->traffic[name];
        double sent = link_packet_equivalents(link, node->sent_bytes, node->sent_packets);
        senders += node->sent_packets > 0;
        loads.mean_sender += sent;
        loads.busiest_sender = fmax(loads.busiest_sender, sent);
        loads.busiest_receiver =
            fmax(loads.busiest_receiver,
                 link_packet_equivalents(link, node->received_bytes, node->received_packets));
    }
    return (struct trace_loads){.mean_sender = loads.mean_sender / senders * per_packet,
                                .busiest_sender = loads.busiest_sender * per_packet,
                                .busiest_receiver = loads.busiest_receiver * per_packet};
}
