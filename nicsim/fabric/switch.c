/*
 * Every uplink has the same delay, so packets reach a port in the order in which they finish
 * leaving their senders. That moment is a packet's only event: a FIFO port's departures are
 * computed from it. A port needs a timer only while senders wait for its credit.
 */
#include "nicsim/fabric/fabric.h"

#include <stdlib.h>

#define MANY_SENDING 128

struct uplink {
    bool sending;
    struct packet_run packet; /* the one being sent */
    struct ring credits;      /* of uint32_t: ports that hold a place until its next choice */
    struct rng losses;
};

struct port {
    struct ring departures; /* of picos: when each packet in it will have left */
    struct ring waiters;    /* of uint32_t: senders, in turn */
    uint64_t promised;      /* places for packets that are not yet in `departures` */
    picos free_ps;
    struct rng losses;
    struct sampler *packet_times;
};

struct crossbar {
    struct fabric fabric;
    struct switch_config config;
    bool skips_middles; /* no packet can go missing, so a receiver need only see a message begin and
                           end */
    struct uplink *uplinks;
    struct port *ports;
    struct sampler *samplers; /* apart, so that the ports lie close together */
    struct timers uplink_timers;
    struct ring
        ends; /* of struct timer: with a constant packet time these need no sorting, and no timer */
    struct timers port_timers;
};

static bool push_node(struct ring *ring, uint32_t node)
{
    uint32_t *place = ring_push(ring);
    if (place)
        *place = node;
    return place != NULL;
}

static uint32_t pop_node(struct ring *ring)
{
    uint32_t node = *(uint32_t *)ring_front(ring);
    ring_pop(ring);
    return node;
}

static picos next_departure(const struct port *port)
{
    return port->departures.count ? *(picos *)ring_front(&port->departures) : PICOS_NEVER;
}

static bool has_room(const struct crossbar *crossbar, struct port *port, picos now_ps)
{
    while (port->departures.count + port->promised >= crossbar->config.port_packets) {
        if (next_departure(port) > now_ps)
            return false;
        ring_pop(&port->departures);
    }
    return true;
}

/* Two at a time keeps up with one arriving, and needs no branch. There must be a later departure.
 */
static void forget_departed(struct port *port, picos now_ps)
{
    for (int i = 0; i < 2; i++) {
        size_t gone = *(picos *)ring_front(&port->departures) <= now_ps;
        port->departures.head += gone;
        port->departures.count -= gone;
    }
}

static void wake_uplink(struct crossbar *crossbar, uint32_t src, picos now_ps)
{
    if (!crossbar->uplinks[src].sending)
        timers_set(&crossbar->uplink_timers, src, now_ps);
}

/*
 * Gives free places to waiting senders in turn. A place is kept for a sender that is busy with
 * another packet: otherwise idle senders would always take it first.
 */
static bool give_credit(struct crossbar *crossbar, uint32_t dst, picos now_ps)
{
    struct port *port = &crossbar->ports[dst];
    if (!port->waiters.count)
        return true;
    while (port->waiters.count && has_room(crossbar, port, now_ps)) {
        uint32_t src = pop_node(&port->waiters);
        if (!push_node(&crossbar->uplinks[src].credits, dst))
            return false;
        port->promised++;
        scheduler_release(&crossbar->fabric.ends.senders[src].scheduler, dst);
        wake_uplink(crossbar, src, now_ps);
    }
    picos due_ps = port->waiters.count ? next_departure(port) : PICOS_NEVER;
    if (due_ps != timers_due(&crossbar->port_timers, dst))
        timers_set(&crossbar->port_timers, dst, due_ps);
    return true;
}

static bool spend_credit(struct uplink *uplink, uint32_t dst)
{
    for (size_t i = 0; i < uplink->credits.count; i++) {
        uint32_t *credit = ring_at(&uplink->credits, i);
        if (*credit == dst) {
            *credit = pop_node(&uplink->credits);
            return true;
        }
    }
    return false;
}

static bool claim_place(struct crossbar *crossbar, uint32_t src, uint32_t dst, picos now_ps)
{
    struct port *port = &crossbar->ports[dst];
    if (spend_credit(&crossbar->uplinks[src], dst))
        return true;
    if (port->waiters.count || !has_room(crossbar, port, now_ps))
        return false;
    port->promised++;
    return true;
}

/* Sets messages aside until the first one has a place at its port, or none is left. */
static bool find_sendable(struct crossbar *crossbar, uint32_t src, picos now_ps)
{
    struct scheduler *scheduler = &crossbar->fabric.ends.senders[src].scheduler;
    for (const struct queued_message *first; (first = scheduler_first(scheduler));) {
        uint32_t dst = first->message.dst;
        if (claim_place(crossbar, src, dst, now_ps))
            break;
        enum hold_result held = scheduler_hold(scheduler);
        if (held == HOLD_NO_MEMORY)
            return false;
        if (held == HOLD_BEGAN &&
            !(push_node(&crossbar->ports[dst].waiters, src) && give_credit(crossbar, dst, now_ps)))
            return false;
    }
    return true;
}

static bool return_credits(struct crossbar *crossbar, struct uplink *uplink, picos now_ps)
{
    while (uplink->credits.count) {
        uint32_t dst = pop_node(&uplink->credits);
        crossbar->ports[dst].promised--;
        if (!give_credit(crossbar, dst, now_ps))
            return false;
    }
    return true;
}

/* Of packets that end together, the lowest node's goes first, as among timers. */
static bool add_end(struct ring *ends, struct timer end)
{
    if (!ring_push(ends))
        return false;
    size_t at = ends->count - 1;
    for (; at; at--) {
        struct timer before = *(struct timer *)ring_at(ends, at - 1);
        if (!timer_precedes(end, before))
            break;
        *(struct timer *)ring_at(ends, at) = before;
    }
    *(struct timer *)ring_at(ends, at) = end;
    return true;
}

static bool await_end(struct crossbar *crossbar, uint32_t src)
{
    const struct uplink *uplink = &crossbar->uplinks[src];
    const struct link_config *link = crossbar->fabric.ends.link;
    bool in_order =
        uplink->sending && !crossbar->fabric.ends.general_path_only &&
        uplink->packet.last_end_ps - uplink->packet.last_start_ps == link_constant_time(link);
    picos due_ps = uplink->sending && !in_order ? uplink->packet.last_end_ps : PICOS_NEVER;
    if (due_ps != timers_due(&crossbar->uplink_timers, src))
        timers_set(&crossbar->uplink_timers, src, due_ps);
    return !in_order || add_end(&crossbar->ends, (struct timer){uplink->packet.last_end_ps, src});
}

static bool start_packet(struct crossbar *crossbar, uint32_t src, picos now_ps)
{
    struct uplink *uplink = &crossbar->uplinks[src];
    struct sender *sender = &crossbar->fabric.ends.senders[src];
    picos resume_ps = link_resume(sender->link, now_ps);
    if (resume_ps > now_ps) {
        uplink->sending = false;
        timers_set(&crossbar->uplink_timers, src, resume_ps);
        return true;
    }
    if (crossbar->config.flow_control == FLOW_CREDIT && !find_sendable(crossbar, src, now_ps))
        return false;
    uplink->sending = scheduler_first(&sender->scheduler) != NULL;
    if (uplink->sending) {
        sender_wait_until(sender, now_ps);
        sender_start_run(sender, now_ps + 1, 1, &uplink->packet, NO_PACKET_TIMES);
        fabric_count_sent(&crossbar->fabric.ends, &uplink->packet);
    }
    return await_end(crossbar, src) && return_credits(crossbar, uplink, now_ps);
}

static bool queue_at_port(struct port *port, const struct link_config *link,
                          struct packet_run *packet, picos now_ps, picos arrival_ps)
{
    picos hold_ps = link_constant_time(link);
    if (!hold_ps)
        hold_ps = sampler_next(port->packet_times);
    if (link->short_last_packet && run_ends_message(packet))
        hold_ps = link_last_packet_time(link, &packet->message, hold_ps);
    picos *departure = ring_push(&port->departures);
    if (!departure)
        return false;
    port->free_ps = link_pass(link, picos_max(port->free_ps, arrival_ps), hold_ps);
    *departure = packet->first_end_ps = packet->last_end_ps = port->free_ps;
    if (port->free_ps > now_ps)
        forget_departed(port, now_ps);
    if (link_loses(link, &port->losses))
        packet->fate = OUTCOME_LOST_LINK;
    return true;
}

/* The last packet then stands for all but the first. */
static bool is_skipped(const struct crossbar *crossbar, struct packet_run *packet)
{
    if (!crossbar->skips_middles)
        return false;
    if ((packet->first_index > 0) & !run_ends_message(packet))
        return true;
    packet->count = max_u64(1, packet->first_index);
    packet->first_index = packet->first_index > 0;
    return false;
}

static size_t turn_ahead(const struct crossbar *crossbar, size_t turns)
{
    return ((struct timer *)ring_at(&crossbar->ends, turns))->id;
}

/* The state of a thousand nodes outgrows the cache, but the list tells whose turn is coming. */
static void fetch_ahead(const struct crossbar *crossbar)
{
    const struct fabric_ends *ends = &crossbar->fabric.ends;
    size_t src = turn_ahead(crossbar, 6);
    prefetch(&crossbar->uplinks[src], offsetof(struct uplink, losses));
    prefetch(&ends->senders[src], offsetof(struct sender, scheduler.own_entries));
    src = turn_ahead(crossbar, 4);
    uint32_t dst = crossbar->uplinks[src].packet.message.dst;
    prefetch(scheduler_first(&ends->senders[src].scheduler),
             offsetof(struct queued_message, arrival_clock));
    prefetch(&crossbar->ports[dst], offsetof(struct port, losses));
    prefetch(&ends->receivers[dst], offsetof(struct receiver, windows));
    const struct message *message = &crossbar->uplinks[turn_ahead(crossbar, 2)].packet.message;
    if (crossbar->ports[message->dst].departures.items)
        __builtin_prefetch(ring_front(&crossbar->ports[message->dst].departures));
    receiver_expect(&ends->receivers[message->dst], message);
}

static bool forward_packet(struct crossbar *crossbar, struct uplink *uplink, picos now_ps,
                           struct error *error)
{
    const struct fabric_ends *ends = &crossbar->fabric.ends;
    struct packet_run *packet = &uplink->packet;
    struct port *port = &crossbar->ports[packet->message.dst];
    picos arrival_ps = link_pass(ends->link, now_ps, ends->link->delay_ps);
    bool credited = crossbar->config.flow_control == FLOW_CREDIT;
    port->promised -= credited;

    if (link_loses(ends->link, &uplink->losses))
        packet->fate = OUTCOME_LOST_LINK;
    else if (!credited && !has_room(crossbar, port, arrival_ps))
        packet->fate = OUTCOME_LOST_SWITCH;
    else if (!queue_at_port(port, ends->link, packet, now_ps, arrival_ps))
        return fail_memory(error);
    return (is_skipped(crossbar, packet) || fabric_deliver(ends, packet, error)) &&
           (give_credit(crossbar, packet->message.dst, now_ps) || fail_memory(error));
}

static struct timer first_end(const struct crossbar *crossbar)
{
    return crossbar->ends.count ? *(struct timer *)ring_front(&crossbar->ends)
                                : (struct timer){PICOS_NEVER, SIZE_MAX};
}

HOT_LOOP static bool advance(struct fabric *fabric, picos before_ps, struct error *error)
{
    struct crossbar *crossbar = (struct crossbar *)fabric;
    for (;;) {
        struct timer port = timers_first(&crossbar->port_timers);
        struct timer next = timers_first(&crossbar->uplink_timers);
        bool listed = timer_precedes(first_end(crossbar), next);
        if (listed)
            next = first_end(crossbar);
        if (picos_min(port.due_ps, next.due_ps) >= before_ps)
            return true;
        if (port.due_ps <= next.due_ps) {
            if (!give_credit(crossbar, (uint32_t)port.id, port.due_ps))
                return fail_memory(error);
            continue;
        }
        if (listed)
            ring_pop(&crossbar->ends);
        if (crossbar->ends.count > MANY_SENDING)
            fetch_ahead(crossbar);
        struct uplink *uplink = &crossbar->uplinks[next.id];
        if (uplink->sending && !forward_packet(crossbar, uplink, next.due_ps, error))
            return false;
        if (!start_packet(crossbar, (uint32_t)next.id, next.due_ps))
            return fail_memory(error);
    }
}

static void offered(struct fabric *fabric, const struct message *message)
{
    wake_uplink((struct crossbar *)fabric, message->src, message->arrival_ps);
}

static picos next_event(const struct fabric *fabric)
{
    const struct crossbar *crossbar = (const struct crossbar *)fabric;
    return picos_min(
        timers_first(&crossbar->port_timers).due_ps,
        picos_min(first_end(crossbar).due_ps, timers_first(&crossbar->uplink_timers).due_ps));
}

static void destroy(struct fabric *fabric)
{
    struct crossbar *crossbar = (struct crossbar *)fabric;
    for (size_t i = 0; crossbar->uplinks && crossbar->ports && i < fabric->ends.node_count; i++) {
        struct uplink *uplink = &crossbar->uplinks[i];
        if (uplink->sending && uplink->packet.first_index == 0)
            recorder_failed(fabric->ends.recorder, &uplink->packet.message, OUTCOME_UNFINISHED, 0);
        ring_free(&uplink->credits);
        ring_free(&crossbar->ports[i].departures);
        ring_free(&crossbar->ports[i].waiters);
    }
    ring_free(&crossbar->ends);
    free(crossbar->uplinks);
    free(crossbar->ports);
    free(crossbar->samplers);
    timers_free(&crossbar->uplink_timers);
    timers_free(&crossbar->port_timers);
    free(crossbar);
}

struct fabric *switch_create(const struct fabric_ends *ends, const struct switch_config *config)
{
    struct crossbar *crossbar = malloc(sizeof *crossbar);
    if (!crossbar)
        return NULL;
    *crossbar = (struct crossbar){
        .fabric = {advance, offered, next_event, destroy, *ends},
        .config = *config,
        .skips_middles = !ends->general_path_only && config->flow_control == FLOW_CREDIT &&
                         ends->link->loss == 0 &&
                         ends->receivers->config->silence_timeout_ps == PICOS_NEVER,
        .ends = RING_OF(struct timer),
        .uplinks = calloc(ends->node_count, sizeof *crossbar->uplinks),
        .ports = calloc(ends->node_count, sizeof *crossbar->ports),
        .samplers = calloc(ends->node_count, sizeof *crossbar->samplers),
    };
    if (!crossbar->uplinks || !crossbar->ports || !crossbar->samplers ||
        !timers_init(&crossbar->uplink_timers, ends->node_count) ||
        !timers_init(&crossbar->port_timers, ends->node_count)) {
        destroy(&crossbar->fabric);
        return NULL;
    }
    for (uint32_t node = 0; node < ends->node_count; node++) {
        struct port *port = &crossbar->ports[node];
        crossbar->uplinks[node].credits = RING_OF(uint32_t);
        crossbar->uplinks[node].losses = rng_stream(ends->seed, STREAM_LINK_LOSS, node);
        port->departures = RING_OF(picos);
        port->waiters = RING_OF(uint32_t);
        port->losses = rng_stream(ends->seed, STREAM_PORT_LOSS, node);
        port->packet_times = &crossbar->samplers[node];
        sampler_init(port->packet_times, &ends->link->packet_time,
                     rng_stream(ends->seed, STREAM_PORT_PACKET_TIMES, node));
    }
    return &crossbar->fabric;
}
