/*
 * A short cut for the switches. Nothing that happens at one port is felt at another within a
 * lookahead, so all that will reach a port in that time is known beforehand. A scan sorts it, and
 * runs each port through the whole of that time before it goes on to the next. That takes no queue
 * of events, and fetches each port once.
 *
 * Only the hosts are left to the loop of events. The switches lag behind them by less than a
 * lookahead.
 */
#include "nicsim/network/port.h"

/* Each scan passes over every packet on a link, which is a waste if they stay for many scans. */
#define MOST_SCANS_ON_A_LINK 8

/* Fewer packets than this stay in the cache from one scan to the next. */
#define LEAST_PREFETCHED_PACKETS 3000

/* Each pointer is the next unread event of a list that is sorted by port. */
struct scan {
    const struct event *earlier, *arrival, *credit;
    picos until_ps;
};

/* A routing that reads loads ties the ports of a switch together. */
bool scan_suits(const struct layout *layout)
{
    if (!layout->lookahead_ps || !layout->topology->switch_count ||
        layout->routes->routing->reads_loads)
        return false;
    double longest_ps = MOST_SCANS_ON_A_LINK * (double)layout->lookahead_ps;
    for (size_t i = 0; i < layout->types.count; i++) {
        const struct port_type *type = ring_at(&layout->types, i);
        if (type->link.stalls.length_ps || type->mean_reach_ps > longest_ps)
            return false;
    }
    return layout_port(layout, 0)->packet_ps <= longest_ps;
}

picos scan_first_event(const struct network *network)
{
    picos arrival_ps = list_first_ps(network, WAY_SCANNED_ARRIVALS);
    picos credit_ps = list_first_ps(network, WAY_SCANNED_CREDITS);
    return picos_min(network->scan.pending.first_ps, picos_min(arrival_ps, credit_ps));
}

/* Returns PICOS_NEVER once a list has moved on to another port, or to its sentinel. */
static picos time_at(const struct event *event, uint32_t number)
{
    return event->port == number ? event->time_ps : PICOS_NEVER;
}

SELDOM static bool receive_together(struct network *network, const struct event *first,
                                    const struct event *end)
{
    for (const struct event *event = first; event < end; event++)
        if (!arrivals_add(network, event))
            return false;
    size_t count;
    const struct arrival *arrivals = arrivals_take(network, &count);
    for (size_t i = 0; i < count; i++)
        if (!switch_receive(network, arrivals[i].event.packet, &(uint32_t){first->port}))
            return false;
    return true;
}

static bool receive(struct network *network, struct scan *scan, uint32_t number)
{
    const struct event *first = scan->arrival;
    network->last_arrival_ps = picos_max(network->last_arrival_ps, network->now_ps);
    if (time_at(++scan->arrival, number) != network->now_ps)
        return switch_receive(network, first->packet, &number);
    while (time_at(scan->arrival, number) == network->now_ps)
        scan->arrival++;
    return receive_together(network, first, scan->arrival);
}

static void take_credit(struct scan *scan, struct network_port *port, uint32_t number,
                        picos until_ps)
{
    while (time_at(scan->credit, number) <= until_ps)
        add_credit(port, scan->credit++);
}

/* Credit that has come back can wait while the port has enough without it. */
static bool may_lack_credit(const struct network *network, const struct network_port *port)
{
    return port->credited &&
           (network->channel_count > 1 || port->channels->credit_bytes < network->full_bytes);
}

/* A port's own next event: the end of its packet, or without one, a start that is due. */
struct own_event {
    picos time_ps;
    struct packet *packet;
};

/* As in the event loop, a port does not start at the very end of the scan, but in the next one. */
static bool start(struct network *network, const struct scan *scan, uint32_t number,
                  struct own_event *own)
{
    struct network_port *port = port_at(network, number);
    if (network->now_ps == scan->until_ps) {
        *own = (struct own_event){.time_ps = network->now_ps};
        port->listed = true;
        return true;
    }
    own->packet = switch_take(network, number);
    note_blocked(network, number, !own->packet);
    if (!own->packet)
        return true;
    set_busy(network, port);
    return switch_time_packet(network, number, own->packet, &own->time_ps);
}

static bool run_port(struct network *network, struct scan *scan, uint32_t number,
                     struct own_event *own)
{
    struct network_port *port = port_at(network, number);
    for (port->listed = false;;) {
        picos arrival_ps = time_at(scan->arrival, number),
              now_ps = picos_min(own->time_ps, arrival_ps);
        if (port->blocked)
            now_ps = picos_min(now_ps, time_at(scan->credit, number));
        if (now_ps > scan->until_ps)
            return true;
        network->now_ps = now_ps;
        if (now_ps == own->time_ps) {
            own->time_ps = PICOS_NEVER;
            if (own->packet && !link_take_packet(network, number, own->packet))
                return false;
        }
        if (now_ps == arrival_ps && !receive(network, scan, number))
            return false;
        if (!port->busy && port->queued_bytes) {
            if (may_lack_credit(network, port))
                take_credit(scan, port, number, now_ps);
            if (!start(network, scan, number, own))
                return false;
            if (port->listed)
                return true;
        }
        port->queue_peak = max_u64(port->queue_peak, port->queue_length);
    }
}

static bool scan_port(struct network *network, struct scan *scan, uint32_t number)
{
    struct own_event own = {.time_ps = time_at(scan->earlier, number),
                            .packet = scan->earlier->packet};
    scan->earlier += scan->earlier->port == number;
    if (!run_port(network, scan, number, &own))
        return false;
    take_credit(scan, port_at(network, number), number, scan->until_ps);
    return own.time_ps == PICOS_NEVER ||
           fill_event(event_list_add(&network->scan.pending, own.time_ps),
                      own.packet ? EVENT_SENT : EVENT_RESUME, number, own.packet);
}

HOT_LOOP SELDOM static bool scan_ports(struct network *network)
{
    const struct scan_state *state = &network->scan;
    struct scan scan = {.earlier = event_list_items(&state->earlier),
                        .arrival = event_list_items(&state->arrivals),
                        .credit = event_list_items(&state->credits),
                        .until_ps = network->now_ps};
    const struct event *fetched_ports = scan.earlier, *fetched_arrivals = scan.arrival;
    bool fetches = network->packet_count >= LEAST_PREFETCHED_PACKETS, ok = true;
    while (ok) {
        uint32_t number =
            (uint32_t)min_u64(scan.earlier->port, min_u64(scan.arrival->port, scan.credit->port));
        if (number == NO_PORT)
            break;
        if (fetches && fetched_ports->port == number)
            fetched_ports = prefetch_busy_ports(network, fetched_ports);
        while (fetches && fetched_arrivals->port == number)
            fetched_arrivals = prefetch_arrivals(network, fetched_arrivals);
        ok = scan_port(network, &scan, number);
    }
    network->now_ps = scan.until_ps;
    return ok;
}

bool scan_sort_batches(struct network *network)
{
    return event_list_sort_into(list_at(network, WAY_BATCHED_EVENTS), &network->sorter,
                                &network->events, network->event_batch_fifo) &&
           event_list_sort_into(list_at(network, WAY_BATCHED_CREDITS), &network->sorter,
                                &network->credits, network->credit_batch_fifo);
}

void network_catch_up(struct network *network)
{
    struct scan_state *state = &network->scan;
    if (scan_first_event(network) > network->now_ps || network->out_of_memory)
        return;
    struct event_list spare = state->earlier;
    state->earlier = state->pending;
    state->pending = spare;
    event_list_clear(&state->pending);
    network->out_of_memory =
        !event_list_end(&state->earlier) ||
        !event_list_sort_by_port(list_at(network, WAY_SCANNED_ARRIVALS), network->now_ps,
                                 &network->sorter, &state->arrivals) ||
        !event_list_sort_by_port(list_at(network, WAY_SCANNED_CREDITS), network->now_ps,
                                 &network->sorter, &state->credits) ||
        !scan_ports(network) || !scan_sort_batches(network);
}
