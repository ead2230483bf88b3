/*
 * Every uplink has the same delay, so packets reach a port in the order in which they finish
 * leaving their senders. That moment is a packet's only event: a FIFO port's departures are
 * computed from it. A port needs a timer only while senders wait for its credit.
 */
#include "nicsim/fabric/fabric.h"

#include <stdlib.h>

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
    struct sampler packet_times;
};

struct crossbar {
    struct fabric fabric;
    struct switch_config config;
    struct uplink *uplinks;
    struct port *ports;
    struct timers uplink_timers;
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
    while (next_departure(port) <= now_ps)
        ring_pop(&port->departures);
    return port->departures.count + port->promised < crossbar->config.port_packets;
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
        sender_start_run(sender, now_ps + 1, 1, &uplink->packet, NULL);
        fabric_count_sent(&crossbar->fabric.ends, &uplink->packet);
    }
    timers_set(&crossbar->uplink_timers, src,
               uplink->sending ? uplink->packet.last_end_ps : PICOS_NEVER);
    return return_credits(crossbar, uplink, now_ps);
}

static bool queue_at_port(struct port *port, const struct link_config *link,
                          struct packet_run *packet, picos arrival_ps)
{
    picos hold_ps = link_constant_time(link);
    if (!hold_ps)
        hold_ps = sampler_next(&port->packet_times);
    if (link->short_last_packet && run_ends_message(packet))
        hold_ps = link_last_packet_time(link, &packet->message, hold_ps);
    picos *departure = ring_push(&port->departures);
    if (!departure)
        return false;
    port->free_ps = link_pass(link, picos_max(port->free_ps, arrival_ps), hold_ps);
    *departure = packet->first_end_ps = packet->last_end_ps = port->free_ps;
    if (link_loses(link, &port->losses))
        packet->fate = OUTCOME_LOST_LINK;
    return true;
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
    else if (!queue_at_port(port, ends->link, packet, arrival_ps))
        return fail_memory(error);
    return fabric_deliver(ends, packet, error) &&
           (give_credit(crossbar, packet->message.dst, now_ps) || fail_memory(error));
}

HOT_LOOP static bool advance(struct fabric *fabric, picos before_ps, struct error *error)
{
    struct crossbar *crossbar = (struct crossbar *)fabric;
    for (;;) {
        struct timer port = timers_first(&crossbar->port_timers);
        struct timer next = timers_first(&crossbar->uplink_timers);
        if (picos_min(port.due_ps, next.due_ps) >= before_ps)
            return true;
        if (port.due_ps <= next.due_ps) {
            if (!give_credit(crossbar, (uint32_t)port.id, port.due_ps))
                return fail_memory(error);
            continue;
        }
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
    return picos_min(timers_first(&crossbar->port_timers).due_ps,
                     timers_first(&crossbar->uplink_timers).due_ps);
}

static void destroy(struct fabric *fabric)
{
    struct crossbar *crossbar = (struct crossbar *)fabric;
    for (size_t i = 0; crossbar->uplinks && crossbar->ports && i < fabric->ends.node_count; i++) {
        struct uplink *uplink = &crossbar->uplinks[i];
        if (uplink->sending && uplink->packet.first_index == 0)
            recorder_failed(fabric->ends.recorder, &uplink->packet.message, OUTCOME_UNFINISHED);
        ring_free(&uplink->credits);
        ring_free(&crossbar->ports[i].departures);
        ring_free(&crossbar->ports[i].waiters);
    }
    free(crossbar->uplinks);
    free(crossbar->ports);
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
        .uplinks = calloc(ends->node_count, sizeof *crossbar->uplinks),
        .ports = calloc(ends->node_count, sizeof *crossbar->ports),
    };
    if (!crossbar->uplinks || !crossbar->ports ||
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
        sampler_init(&port->packet_times, &ends->link->packet_time,
                     rng_stream(ends->seed, STREAM_PORT_PACKET_TIMES, node));
    }
    return &crossbar->fabric;
}
