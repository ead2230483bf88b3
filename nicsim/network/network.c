/* The links, and the order of events. switch.c has the queues. */
#include "nicsim/network/network.h"

#include <stdlib.h>

#include "nicsim/network/port.h"

#define FEW_ARRIVALS 8
#define PREFETCH_AHEAD 4 /* events */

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

static bool schedule(struct network *network, uint8_t fifo, picos time_ps, enum event_kind kind,
                     uint32_t port, struct packet *packet)
{
    struct event *event = events_add(&network->events, fifo, time_ps);
    if (!event)
        return false;
    event->port = port;
    event->kind = (uint16_t)kind;
    event->packet = packet;
    return true;
}

/* The packet reaches the far end of the link from its `in_port`, or would have. */
static bool schedule_at_far_end(struct network *network, uint8_t fifo, picos time_ps,
                                enum event_kind kind, struct packet *packet)
{
    const struct network_port *port = &network->ports[packet->in_port];
    if (!port->is_cut)
        return schedule(network, fifo, time_ps, kind, packet->in_port, packet);
    struct event event = {
        .time_ps = time_ps, .port = packet->in_port, .kind = (uint16_t)kind, .packet = packet};
    return border_send(network, port->other_partition, &event);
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
        return border_send(network, partition_of(&layout->partition, packet->dst), &news);
    struct event *event = events_add(&network->events, network->news_fifo, news.time_ps);
    if (event)
        *event = news;
    return event != NULL;
}

/* The packet no longer needs its room at the far end of the link that it came by. */
static bool return_credit(struct network *network, const struct packet *packet)
{
    const struct network_port *input = &network->ports[packet->in_port];
    if (!input->credited)
        return true;
    const struct link_config *link = &input->type->link;
    struct event credit = {.time_ps = link_pass(link, network->now_ps, link->delay_ps),
                           .port = packet->in_port,
                           .kind = EVENT_CREDIT,
                           .channel = packet->held_channel,
                           .bytes = packet->bytes};
    if (input->is_cut)
        return border_send(network, input->other_partition, &credit);
    struct event *event = events_add(&network->credits, input->credit_fifo, credit.time_ps);
    if (event)
        *event = credit;
    return event != NULL;
}

SELDOM void network_collect_credit(struct network *network)
{
    while (network->credits.next_ps <= network->now_ps) {
        const struct event *credit = events_pop(&network->credits);
        struct network_port *port = &network->ports[credit->port];
        channel_at(network, credit->port, credit->channel)->credit_bytes += credit->bytes;
        port->unpaid_bytes -= credit->bytes;
        if (port->blocked)
            wake(network, credit->port);
    }
}

/* For a link that loses, jitters or stalls, and for a packet that left at some other time than now.
 */
SELDOM static bool cross_rough_link(struct network *network, struct packet *packet, picos end_ps)
{
    const struct network_port *port = &network->ports[packet->in_port];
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
    return schedule_at_far_end(
        network, time_ps == network->now_ps + port->type->reach_ps ? port->arrival_fifo : NO_FIFO,
        time_ps, lost ? EVENT_LOSS : EVENT_ARRIVAL, packet);
}

static void depart(struct network *network, uint32_t number, struct packet *packet)
{
    packet->in_port = number;
    packet->held_channel = (uint8_t)channel_for(network, &network->ports[number], packet);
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
static bool leave_port(struct network *network, uint32_t number)
{
    struct network_port *port = &network->ports[number];
    struct packet *packet = port->packet;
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
               ? schedule_at_far_end(network, port->arrival_fifo,
                                     network->now_ps + port->type->reach_ps, EVENT_ARRIVAL, packet)
               : cross_rough_link(network, packet, network->now_ps);
}

/* A link brings one packet at a time, but news comes by no link, and so goes by its packet. */
static bool note_arrival(struct network *network, const struct event *event)
{
    struct arrival *arrival = ring_push(&network->arrivals);
    if (!arrival)
        return false;
    struct packet *packet = event->packet;
    *arrival = (struct arrival){.rank = event->port, .packet = packet};
    if (event->kind == EVENT_NEWS) {
        arrival->rank =
            mix_u64(((uint64_t)packet->flow << 32 | event->port) + mix_u64(packet->index));
        arrival->fate = event->cause;
    }
    return true;
}

static bool handle(struct network *network, const struct event *event)
{
    uint32_t port = event->port;
    struct packet *packet = event->packet;
    if (event->kind == EVENT_ARRIVAL || event->kind == EVENT_NEWS)
        return note_arrival(network, event);
    if (event->kind == EVENT_LOSS)
        return return_credit(network, packet) && network_drop(network, packet, OUTCOME_LOST_LINK);
    if (event->kind == EVENT_RESUME)
        network->ports[port].listed = false;
    else if (!leave_port(network, port))
        return false;
    if (has_work(&network->ports[port]))
        wake(network, port);
    return true;
}

/* A large network outgrows the cache, but a FIFO tells whose turn is coming. */
static const struct event *take_event(struct network *network)
{
    const struct event *later = events_ahead(&network->events, PREFETCH_AHEAD);
    if (later) {
        __builtin_prefetch(later->packet);
        __builtin_prefetch(&network->ports[later->port]);
    }
    return events_pop(&network->events);
}

static int by_rank(const void *a, const void *b)
{
    uint64_t first = ((const struct arrival *)a)->rank, second = ((const struct arrival *)b)->rank;
    return (first > second) - (first < second);
}

/* A crossbar with credit takes simultaneous arrivals in the order of their senders. Elsewhere none
 * is favoured. */
SELDOM static void order_arrivals(struct network *network, struct arrival *arrivals, size_t count)
{
    bool shuffles = !network->ideal || network->layout->switches.shuffles_ties;
    for (size_t i = 0; shuffles && i < count; i++)
        arrivals[i].rank = arrival_rank(network->seed, network->now_ps, arrivals[i].rank);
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
static bool arrive(struct network *network, struct packet *packet, uint32_t *output)
{
    uint32_t vertex = network->ports[packet->in_port].to;
    network->last_arrival_ps = network->now_ps;
    if (vertex != packet->dst)
        return switch_receive(network, vertex, packet, output);
    bool ok =
        return_credit(network, packet) && network->hooks.delivered(network->hooks.context, packet);
    network_free_packet(network, packet);
    *output = NO_PORT;
    return ok;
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
        if (!(arrivals[i].fate == OUTCOME_DELIVERED
                  ? arrive(network, arrivals[i].packet, &output)
                  : tell_of_drop(network, arrivals[i].packet, arrivals[i].fate)))
            return false;
        if (output != NO_PORT)
            note_queued(network, output);
    }
    return true;
}

bool network_send(struct network *network, uint32_t number, struct packet *packet, picos end_ps)
{
    struct network_port *port = &network->ports[number];
    picos now_ps = network->now_ps;
    port->packet = packet;
    port->busy = true;
    port->busy_ps -= now_ps;
    bool usual = end_ps - now_ps == port->type->link.packet_time.base_ps;
    return schedule(network, usual ? port->sent_fifo : NO_FIFO, picos_max(end_ps, now_ps + 1),
                    EVENT_SENT, number, packet);
}

/* Negative without memory. */
SELDOM static picos draw_packet_time(struct network *network, uint32_t number)
{
    struct port_extras *extras = &network->extras[number];
    if (!extras->packet_times) {
        if (!(extras->packet_times = malloc(sizeof *extras->packet_times)))
            return -1;
        sampler_init(extras->packet_times, &network->ports[number].type->link.packet_time,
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
    const struct link_config *link = &network->ports[number].type->link;
    count_queued(network, &network->ports[number], -1);
    picos hold_ps =
        link_constant_time(link) ? link_constant_time(link) : draw_packet_time(network, number);
    if (hold_ps < 0)
        return false;
    hold_ps = link_time_for(link, packet->bytes, hold_ps);
    return network_send(network, number, packet, link_pass(link, network->now_ps, hold_ps));
}

static bool start_at_host(struct network *network, uint32_t number)
{
    struct network_port *port = &network->ports[number];
    if (port->queued_bytes && !port->host_goes_next && !forward(network, number))
        return false;
    if (!port->busy && !network->hooks.port_free(network->hooks.context, number))
        return false;
    if (!port->busy && port->queued_bytes && !forward(network, number))
        return false;
    if (port->busy)
        port->host_goes_next = port->packet && port->packet->hops;
    return !network->ideal || ideal_credit_pass(&network->credit, number);
}

static bool start(struct network *network, uint32_t number)
{
    struct network_port *port = &network->ports[number];
    if (network->stalls) {
        picos resume_ps = link_resume(&port->type->link, network->now_ps);
        if (resume_ps > network->now_ps)
            return schedule(network, NO_FIFO, resume_ps, EVENT_RESUME, number, NULL);
    }
    bool ok = port->has_host ? start_at_host(network, number) : forward(network, number);
    port->listed = false;
    port->queue_peak = max_u64(port->queue_peak, port->queue_length);
    set_blocked(network, port, !port->busy && has_work(port));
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

/* Most events are alone at their instant, and so need no sorting. Only their own port can then
 * start. */
static bool run_event(struct network *network)
{
    const struct event *event = take_event(network);
    enum event_kind kind = event->kind;
    uint32_t port = event->port;
    if (kind == EVENT_SENT) {
        if (!leave_port(network, port))
            return false;
    } else if (kind != EVENT_ARRIVAL || has_due_event(network)) {
        return handle(network, event) && run_instant(network);
    } else {
        if (network->reads_loads)
            network_collect_credit(network);
        if (!arrive(network, event->packet, &port))
            return false;
    }
    struct network_port *own = port == NO_PORT ? NULL : &network->ports[port];
    if (!own || !has_work(own))
        return kind == EVENT_ARRIVAL || !has_due_event(network) || run_instant(network);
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
        ok = ok && (next_ps < *until_ps && !network->blocked_count ? run_event(network)
                                                                   : run_instant(network));
    }
    network_collect_credit(network);
    return ok;
}

picos network_next_event(const struct network *network)
{
    return network->starter_count ? network->now_ps : next_time(network);
}
