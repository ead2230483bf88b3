/* This is the network's event loop, which also fixes the order of events within an instant. */
#include "nicsim/network/network.h"

#include "nicsim/network/port.h"

static uint32_t pop_starter(struct network *network)
{
    uint32_t *heap = network->starters;
    size_t count = --network->starter_count, at = 0;
    uint32_t first = heap[0], last = heap[count];
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (last < heap[child])
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

static void collect_credit(struct network *network)
{
    while (network->credits.next_ps <= network->now_ps) {
        const struct event *credit = events_pop(&network->credits);
        struct network_port *port = port_at(network, credit->port);
        add_credit(port, credit);
        if (port->blocked)
            wake(network, credit->port);
    }
}

HOT_LOOP SELDOM void network_collect_credit(struct network *network)
{
    collect_credit(network);
}

static bool handle(struct network *network, const struct event *event)
{
    uint32_t port = event->port;
    struct packet *packet = event->packet;
    if (event->kind == EVENT_SENT) {
        if (!link_take_packet(network, port, packet))
            return false;
    } else if (event->kind == EVENT_RESUME) {
        port_at(network, port)->listed = false;
    } else if (event->kind == EVENT_LOSS) {
        return link_lose_packet(network, packet);
    } else {
        return arrivals_add(network, event);
    }
    if (has_work(port_at(network, port)))
        wake(network, port);
    return true;
}

static const struct event *take_event(struct network *network)
{
    if (network->prefetches)
        prefetch_for_events(network);
    return events_pop(&network->events);
}

/* Sets *output to the port that has queued the packet, or NO_PORT. */
static bool arrive(struct network *network, const struct event *event, uint32_t *output)
{
    const struct routes *routes = network->routes;
    struct packet *packet = event->packet;
    network->last_arrival_ps = network->now_ps;
    if (event->kind == EVENT_DELIVERY) {
        bool ok = link_return_credit(network, packet) &&
                  network->hooks.delivered(network->hooks.context, packet);
        network_free_packet(network, packet);
        *output = NO_PORT;
        return ok;
    }
    *output = event->kind == EVENT_ROUTED
                  ? event->port
                  : routes->routing->next_port(routes, &network->loads,
                                               routes->topology->ports[event->port].to, packet);
    return switch_receive(network, packet, output);
}

static bool take_arrivals(struct network *network)
{
    size_t count;
    const struct arrival *arrivals = arrivals_take(network, &count);
    for (size_t i = 0; i < count; i++) {
        uint32_t output = NO_PORT;
        const struct event *event = &arrivals[i].event;
        if (!(event->kind == EVENT_NEWS ? link_tell_of_drop(network, event->packet, event->cause)
                                        : arrive(network, event, &output)))
            return false;
        if (output != NO_PORT)
            note_queued(network, output);
    }
    return true;
}

bool network_send(struct network *network, uint32_t number, struct packet *packet, picos end_ps)
{
    struct network_port *port = port_at(network, number);
    picos now_ps = network->now_ps, hold_ps = end_ps - now_ps;
    set_busy(network, port);
    uint8_t fifo = hold_ps == port->type->control_ps ? port->control_fifo : NO_FIFO;
    fifo = hold_ps == port->type->link.packet_time.base_ps ? port->sent_fifo : fifo;
    return fill_event(events_add(&network->events, fifo, picos_max(end_ps, now_ps + 1)), EVENT_SENT,
                      number, packet);
}

static bool forward(struct network *network, uint32_t number)
{
    struct packet *packet = switch_take(network, number);
    picos end_ps;
    return !packet || (switch_time_packet(network, number, packet, &end_ps) &&
                       network_send(network, number, packet, end_ps));
}

/* Where a host forwards, its own packets and the others take turns. */
static bool start_at_host(struct network *network, uint32_t number)
{
    struct network_port *port = port_at(network, number);
    if (port->queued_bytes && !port->host_goes_next && !forward(network, number))
        return false;
    bool has_forwarded = port->busy;
    if (!port->busy && !network->hooks.port_free(network->hooks.context, number))
        return false;
    if (!port->busy && port->queued_bytes) {
        if (!forward(network, number))
            return false;
        has_forwarded = port->busy;
    }
    if (port->busy)
        port->host_goes_next = has_forwarded;
    return !network->ideal || ideal_credit_pass(&network->credit, number);
}

static bool start(struct network *network, uint32_t number)
{
    struct network_port *port = port_at(network, number);
    if (network->stalls) {
        picos resume_ps = link_resume(&port->type->link, network->now_ps);
        if (resume_ps > network->now_ps)
            return fill_event(events_add(&network->events, NO_FIFO, resume_ps), EVENT_RESUME,
                              number, NULL);
    }
    bool ok = port->has_host ? start_at_host(network, number) : forward(network, number);
    port->listed = false;
    port->queue_peak = max_u64(port->queue_peak, port->queue_length);
    set_blocked(network, number, !port->busy && has_work(port));
    return ok;
}

static bool has_due_event(const struct network *network)
{
    return network->events.next_ps <= network->now_ps;
}

/* Takes every event of the present instant, then its arrivals, then what those set off at once. */
HOT_LOOP SELDOM static bool run_instant(struct network *network)
{
    for (;;) {
        while (has_due_event(network))
            if (!handle(network, take_event(network)))
                return false;
        if (network->blocked_count || network->reads_loads)
            network_collect_credit(network);
        if (!network->arrivals.count)
            return true;
        if (!take_arrivals(network))
            return false;
    }
}

/* While no port waits for credit, its return changes nothing that anyone could see. */
static picos next_time(const struct network *network)
{
    return picos_min(network->events.next_ps,
                     network->blocked_count ? network->credits.next_ps : PICOS_NEVER);
}

/* This is a short cut for an event that is alone at its instant, as many are. It needs no sorting,
 * and only its own port can start. */
static bool run_event(struct network *network)
{
    const struct event *event = take_event(network);
    enum event_kind kind = event->kind;
    uint32_t port = event->port;
    if (kind == EVENT_SENT) {
        if (!link_take_packet(network, port, event->packet))
            return false;
    } else if (!brings_packet(kind) || has_due_event(network)) {
        return handle(network, event) && run_instant(network);
    } else if (!arrive(network, event, &port)) {
        return false;
    }
    struct network_port *own = port == NO_PORT ? NULL : port_at(network, port);
    if (!own || !has_work(own))
        return kind != EVENT_SENT || !has_due_event(network) || run_instant(network);
    if (kind == EVENT_SENT && (network->starter_count || has_due_event(network))) {
        wake(network, port);
        return run_instant(network);
    }
    if (own->busy || own->listed) {
        note_queued(network, port);
        return true;
    }
    own->listed = true;
    return start(network, port);
}

HOT_LOOP SELDOM static bool run_events(struct network *network, const picos *until_ps,
                                       picos limit_ps)
{
    bool ok = run_instant(network);
    while (ok && network->now_ps < picos_min(*until_ps, limit_ps)) {
        while (ok && network->starter_count)
            ok = start(network, pop_starter(network));
        picos next_ps = next_time(network);
        picos end_ps = picos_min(*until_ps, limit_ps);
        network->now_ps = picos_min(next_ps, end_ps);
        if (network->blocked_count || network->reads_loads)
            collect_credit(network);
        if (has_due_event(network))
            ok = ok && (next_ps < end_ps && !network->starter_count ? run_event(network)
                                                                    : run_instant(network));
    }
    collect_credit(network);
    return ok;
}

static picos next_unscanned_event(const struct network *network)
{
    return network->starter_count ? network->now_ps : next_time(network);
}

/* The hosts may run ahead of the switches until something that the switches have yet to do
 * could reach them. */
bool network_advance(struct network *network, const picos *until_ps)
{
    if (!network->scans)
        return run_events(network, until_ps, PICOS_NEVER);
    picos lookahead_ps = network->layout->lookahead_ps;
    for (;; network_catch_up(network)) {
        picos first_ps =
            picos_min(scan_first_event(network),
                      picos_min(next_unscanned_event(network), PICOS_LIMIT) + lookahead_ps);
        if (network->out_of_memory || !run_events(network, until_ps, first_ps + lookahead_ps - 1))
            return false;
        if (network->now_ps >= *until_ps)
            return true;
    }
}

picos network_next_event(const struct network *network)
{
    return picos_min(next_unscanned_event(network),
                     picos_max(network->now_ps, scan_first_event(network)));
}
