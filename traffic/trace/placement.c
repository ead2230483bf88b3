/* Where a trace's nodes stand in a model, and what they ask of its links. */
#include <math.h>
#include <stdlib.h>

#include "traffic/trace/trace.h"

/* Numbered nodes go in the order of their numbers, before any others in that of their appearance.
 */
static int by_number(const void *a, const void *b, void *names)
{
    const struct node_name *first = node_names_at(names, *(const uint32_t *)a);
    const struct node_name *second = node_names_at(names, *(const uint32_t *)b);
    if (first->number != second->number)
        return first->number < second->number ? -1 : 1;
    return (first->index > second->index) - (first->index < second->index);
}

bool trace_place_nodes(struct trace *trace, uint32_t wanted, struct error *error)
{
    uint32_t names = (uint32_t)trace->names.list.count;
    /* A message to its own node turns round in a switch, unless that node is the only one. */
    uint32_t needed = (uint32_t)max_u64(names, trace->self_addressed && names > 1 ? 3 : 2);
    if (wanted && wanted < needed)
        return fail_input(error, "the trace needs %u nodes", needed);
    trace->node_count = wanted ? wanted : (uint32_t)max_u64(needed, trace->declared_nodes);
    trace->node_of = calloc(names, sizeof *trace->node_of);
    trace->name_of = calloc(trace->node_count, sizeof *trace->name_of);
    trace->receives = calloc(trace->node_count, sizeof *trace->receives);
    if (!trace->node_of || !trace->name_of || !trace->receives)
        return fail_memory(error);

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
    memset(trace->name_of, 0xff, trace->node_count * sizeof *trace->name_of);
    for (uint32_t name = 0; name < names; name++) {
        uint32_t node = trace->node_of[name];
        trace->name_of[node] = name;
        trace->receives[node + (names == 1)] = trace->traffic[name].received_packets > 0;
    }
    if (names == 1)
        trace->name_of[1] = 0;
    return true;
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
    return (struct trace_loads){loads.mean_sender / senders * per_packet,
                                loads.busiest_sender * per_packet,
                                loads.busiest_receiver * per_packet};
}
