/* The links, and the order of events. switch.c has the queues. */
#include "nicsim/network/network.h"

#include <stdlib.h>

#include "nicsim/network/port.h"

#define FEW_ARRIVALS 8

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

/*
 * The packet is on the link from its `in_port`. A routing that reads no loads can already choose
 * its next port, so that there is time to fetch that.
 */
static struct event arrival_for(struct network *network, struct packet *packet, picos time_ps)
{
    const struct routes *routes = network->routes;
    uint32_t vertex = port_at(network, packet->in_port)->to;
    struct event event = {
        .time_ps = time_ps, .port = packet->in_port, .kind = EVENT_ARRIVAL, .packet = packet};
    if (vertex == packet->dst) {
        event.kind = EVENT_DELIVERY;
    } else if (!network->reads_loads) {
        event.kind = EVENT_ROUTED;
        event.port = routes->routing->next_port(routes, &network->loads, vertex, packet);
    }
    return event;
}

/* For what happens at the far end of a port's link. */
static bool send_across(struct network *network, uint32_t number, uint8_t fifo, struct event event)
{
    if (port_at(network, number)->is_cut)
        return border_send(network, network->extras[number].other_partition, event);
    return events_put(&network->events, fifo, event);
}

static bool tell_of_drop(struct network *network, struct packet *packet, enum outcome cause)
{
    bool ok = network->hooks.dropped(network->hooks.context, packet, cause);
    network_free_packet(network, packet);
    return ok;
}

SELDOM bool network_drop(struct network *network, struct packet *packet, enum outcome cause)
{
    const struct layout *layout = network->layout;
    if (!layout->lookahead_ps)
        return tell_of_drop(network, packet, cause);
    struct event news = {.time_ps = network->now_ps + layout->lookahead_ps,
                         .port = packet->in_port,
                         .kind = EVENT_NEWS,
                         .cause = (uint16_t)cause,
                         .packet = packet};
    if (!partition_owns(&layout->partition, packet->dst))
        return border_send(network, partition_of(&layout->partition, packet->dst), news);
    return events_put(&network->events, network->news_fifo, news);
}

/* For a link that stalls, that is cut, or whose delay has no FIFO. */
SELDOM static bool return_unusual_credit(struct network *network, struct event credit)
{
    const struct network_port *input = port_at(network, credit.port);
    credit.time_ps = link_pass(&input->type->link, network->now_ps, input->type->link.delay_ps);
    return input->is_cut
               ? border_send(network, network->extras[credit.port].other_partition, credit)
               : events_put(&network->credits, NO_FIFO, credit);
}

/* The packet no longer needs its room at the far end of the link that it came by. */
static bool return_credit(struct network *network, const struct packet *packet)
{
    uint8_t fifo = network->drops ? NO_CREDIT : network->credit_fifos[packet->in_port];
    if (fifo == NO_CREDIT)
        return true;
    struct event credit = {.port = packet->in_port,
                           .kind = EVENT_CREDIT,
                           .channel = packet->held_channel,
                           .bytes = packet->bytes};
    if (fifo == NO_FIFO)
        return return_unusual_credit(network, credit);
    credit.time_ps = network->now_ps + network->credits.fifos[fifo].lead_ps;
    return events_put(&network->credits, fifo, credit);
}

static void collect_credit(struct network *network)
{
    while (network->credits.next_ps <= network->now_ps) {
        if (network->prefetches)
            prefetch_for_credits(network);
        const struct event *credit = events_pop(&network->credits);
        struct network_port *port = port_at(network, credit->port);
        port->channels[credit->channel].credit_bytes += credit->bytes;
        port->unpaid_bytes -= credit->bytes;
        if (port->blocked)
            wake(network, credit->port);
    }
}

HOT_LOOP SELDOM void network_collect_credit(struct network *network)
{
    collect_credit(network);
}

/* For a link that loses, jitters or stalls, and for a packet that left at some other time than now.
 */
SELDOM static bool cross_rough_link(struct network *network, struct packet *packet, picos end_ps)
{
    const struct network_port *port = port_at(network, packet->in_port);
    const struct link_config *link = &port->type->link;
    struct port_extras *extras = &network->extras[packet->in_port];
    picos delay_ps = link->delay_ps;
    if (!dist_is_zero(&link->jitter))
        delay_ps += picos_min(dist_draw(&link->jitter, &extras->jitter), PICOS_PER_DAY);
    picos time_ps = link_pass(link, end_ps, delay_ps) + port->type->reach_ps - link->delay_ps;
    time_ps = extras->last_arrival_ps =
        picos_max(time_ps, extras->last_arrival_ps + 1); /* A link keeps its order. */
    bool lost = link_loses(link, &extras->losses);
    if (lost && network->ideal && port->has_host &&
        !ideal_credit_return(&network->credit, packet->dst, packet->bytes))
        return false;
    struct event loss = {
        .time_ps = time_ps, .port = packet->in_port, .kind = EVENT_LOSS, .packet = packet};
    return send_across(network, packet->in_port,
                       time_ps == network->now_ps + port->type->reach_ps ? port->arrival_fifo
                                                                         : NO_FIFO,
                       lost ? loss : arrival_for(network, packet, time_ps));
}

static void depart(struct network *network, uint32_t number, struct packet *packet)
{
    packet->in_port = number;
    packet->held_channel = (uint8_t)channel_for(network, port_at(network, number), packet);
    packet->hops++;
}

bool network_inject(struct network *network, uint32_t port, struct packet *packet, picos end_ps)
{
    depart(network, port, packet);
    return cross_rough_link(network, packet, picos_max(end_ps, network->now_ps));
}

bool network_discard(struct network *network, uint32_t port, struct packet *packet,
                     enum outcome cause)
{
    depart(network, port, packet);
    return (network->ideal ? ideal_credit_return(&network->credit, packet->dst, packet->bytes)
                           : return_credit(network, packet)) &&
           network_drop(network, packet, cause);
}

/* The packet that was leaving a port is now wholly on the link. */
static bool leave_port(struct network *network, uint32_t number, struct packet *packet)
{
    struct network_port *port = port_at(network, number);
    port->busy = false;
    port->busy_ps += network->now_ps;
    if (packet && packet->hops) {
        port->queued_bytes -= packet->bytes;
        if (!(network->ideal ? ideal_credit_return(&network->credit, packet->dst, packet->bytes)
                             : return_credit(network, packet)))
            return false;
    }
    if (!packet)
        return true;
    depart(network, number, packet);
    return port->is_plain
               ? send_across(network, number, port->arrival_fifo,
                             arrival_for(network, packet, network->now_ps + port->type->reach_ps))
               : cross_rough_link(network, packet, network->now_ps);
}

/* The ring is never popped, so it is an array. */
static bool note_arrival(struct network *network, const struct event *event)
{
    struct ring *arrivals = &network->arrivals;
    if (arrivals->count == arrivals->capacity && !ring_grow(arrivals))
        return false;
    ((struct arrival *)(void *)arrivals->items)[arrivals->count++].event = *event;
    return true;
}

static bool handle(struct network *network, const struct event *event)
{
    uint32_t port = event->port;
    struct packet *packet = event->packet;
    if (event->kind == EVENT_SENT) {
        if (!leave_port(network, port, packet))
            return false;
    } else if (event->kind == EVENT_RESUME) {
        port_at(network, port)->listed = false;
    } else if (event->kind == EVENT_LOSS) {
        return return_credit(network, packet) && network_drop(network, packet, OUTCOME_LOST_LINK);
    } else {
        return note_arrival(network, event);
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

static int by_rank(const void *a, const void *b)
{
    uint64_t first = ((const struct arrival *)a)->rank, second = ((const struct arrival *)b)->rank;
    return (first > second) - (first < second);
}

/* A link brings one packet at a time, but news comes by no link, and so goes by its packet. */
static uint64_t origin_of(const struct event *event)
{
    const struct packet *packet = event->packet;
    return event->kind == EVENT_NEWS
               ? mix_u64(((uint64_t)packet->flow << 32 | event->port) + mix_u64(packet->index))
               : packet->in_port;
}

/* A crossbar with credit takes simultaneous arrivals in the order of their senders. Elsewhere none
 * is favoured. */
SELDOM static void order_arrivals(struct network *network, struct arrival *arrivals, size_t count)
{
    bool shuffles = !network->ideal || network->layout->switches.shuffles_ties;
    for (size_t i = 0; i < count; i++) {
        uint64_t origin = origin_of(&arrivals[i].event);
        arrivals[i].rank = shuffles ? arrival_rank(network->seed, network->now_ps, origin) : origin;
    }
    if (count > FEW_ARRIVALS) {
        qsort(arrivals, count, sizeof *arrivals, by_rank);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        struct arrival own = arrivals[i];
        size_t at = i;
        for (; at && own.rank < arrivals[at - 1].rank; at--)
            arrivals[at] = arrivals[at - 1];
        arrivals[at] = own;
    }
}

/* Sets *output to the port that has queued the packet, or NO_PORT. */
static bool arrive(struct network *network, const struct event *event, uint32_t *output)
{
    const struct routes *routes = network->routes;
    struct packet *packet = event->packet;
    network->last_arrival_ps = network->now_ps;
    if (event->kind == EVENT_DELIVERY) {
        bool ok = return_credit(network, packet) &&
                  network->hooks.delivered(network->hooks.context, packet);
        network_free_packet(network, packet);
        *output = NO_PORT;
        return ok;
    }
    *output = event->kind == EVENT_ROUTED
                  ? event->port
                  : routes->routing->next_port(routes, &network->loads,
                                               port_at(network, event->port)->to, packet);
    return switch_receive(network, packet, output);
}

static bool take_arrivals(struct network *network)
{
    struct arrival *arrivals = (struct arrival *)(void *)network->arrivals.items;
    size_t count = network->arrivals.count;
    network->arrivals.count = 0;
    if (count > 1)
        order_arrivals(network, arrivals, count);
    for (size_t i = 0; i < count; i++) {
        uint32_t output = NO_PORT;
        const struct event *event = &arrivals[i].event;
        if (!(event->kind == EVENT_NEWS ? tell_of_drop(network, event->packet, event->cause)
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
    port->busy = true;
    port->busy_ps -= now_ps;
    uint8_t fifo = hold_ps == port->type->control_ps ? port->control_fifo : NO_FIFO;
    fifo = hold_ps == port->type->link.packet_time.base_ps ? port->sent_fifo : fifo;
    return events_put(&network->events, fifo,
                      (struct event){.time_ps = picos_max(end_ps, now_ps + 1),
                                     .port = number,
                                     .kind = EVENT_SENT,
                                     .packet = packet});
}

/* Negative without memory. */
SELDOM static picos draw_packet_time(struct network *network, uint32_t number)
{
    struct port_extras *extras = &network->extras[number];
    if (!extras->packet_times) {
        if (!(extras->packet_times = malloc(sizeof *extras->packet_times)))
            return -1;
        sampler_init(extras->packet_times, &port_at(network, number)->type->link.packet_time,
                     rng_stream(network->seed, STREAM_PORT_PACKET_TIMES,
                                number - network->layout->nic_count));
    }
    return sampler_next(extras->packet_times);
}

static bool forward(struct network *network, uint32_t number)
{
    struct packet *packet = switch_take(network, number);
    if (!packet)
        return true;
    const struct port_type *type = port_at(network, number)->type;
    const struct link_config *link = &type->link;
    count_queued(network, port_at(network, number), -1);
    picos hold_ps = link_constant_time(link);
    if (hold_ps && packet->bytes == control_packet_bytes(link))
        hold_ps = type->control_ps;
    else if (hold_ps || (hold_ps = draw_packet_time(network, number)) >= 0)
        hold_ps = link_time_for(link, packet->bytes, hold_ps);
    else
        return false;
    return network_send(network, number, packet, link_pass(link, network->now_ps, hold_ps));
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
            return events_put(
                &network->events, NO_FIFO,
                (struct event){.time_ps = resume_ps, .port = number, .kind = EVENT_RESUME});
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

/* Takes every event of the present instant, then its arrivals, and then what those set off at once.
 */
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

/* Many events are alone at their instant, and so need no sorting. Only their own port can then
 * start. */
static bool run_event(struct network *network)
{
    const struct event *event = take_event(network);
    enum event_kind kind = event->kind;
    uint32_t port = event->port;
    if (kind == EVENT_SENT) {
        if (!leave_port(network, port, event->packet))
            return false;
    } else if (kind > EVENT_DELIVERY || has_due_event(network)) {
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

HOT_LOOP SELDOM bool network_advance(struct network *network, const picos *until_ps)
{
    bool ok = run_instant(network);
    while (ok && network->now_ps < *until_ps) {
        while (ok && network->starter_count)
            ok = start(network, pop_starter(network));
        picos next_ps = next_time(network);
        network->now_ps = picos_min(next_ps, *until_ps);
        if (network->blocked_count || network->reads_loads)
            collect_credit(network);
        bool is_simple = next_ps < *until_ps && has_due_event(network) && !network->starter_count;
        ok = ok && (is_simple ? run_event(network) : run_instant(network));
    }
    network_collect_credit(network);
    return ok;
}

picos network_next_event(const struct network *network)
{
    return network->starter_count ? network->now_ps : next_time(network);
}
