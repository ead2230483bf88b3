#include "emulator/station/ingress.h"

#include <stdlib.h>

bool ingress_init(struct ingress *ingress)
{
    const struct model *model = ingress->paths->cluster->model;
    ingress->conveyors = calloc(model->node_count, sizeof *ingress->conveyors);
    for (uint32_t node = 0; ingress->conveyors && node < model->node_count; node++)
        ingress->conveyors[node] = (struct conveyor){
            RING_OF(struct packet_run), RING_OF(picos),
            .packet_times = rng_stream(model->seed, STREAM_PORT_PACKET_TIMES, node)};
    return ingress->conveyors && timers_init(&ingress->leaders, model->node_count);
}

void ingress_free(struct ingress *ingress)
{
    for (uint32_t node = 0; ingress->conveyors && node < ingress->paths->cluster->model->node_count;
         node++) {
        ring_free(&ingress->conveyors[node].packets);
        ring_free(&ingress->conveyors[node].departures);
    }
    free(ingress->conveyors);
    timers_free(&ingress->leaders);
}

/* The packet has come off its first link, and is moved on to the end of its second. */
static bool cross_switch(const struct model *model, struct conveyor *conveyor, struct path *path,
                         struct packet_run *packet)
{
    const struct link_config *link = &model->link;
    struct ring *departures = &conveyor->departures;
    while (departures->count && *(picos *)ring_front(departures) <= packet->last_end_ps)
        ring_pop(departures);
    if (packet->fate == OUTCOME_DELIVERED && model->crossbar.flow_control == FLOW_DROP &&
        departures->count >= model->crossbar.port_packets)
        packet->fate = OUTCOME_LOST_SWITCH;
    if (packet->fate != OUTCOME_DELIVERED)
        return true;
    picos hold_ps = dist_draw(&link->packet_time, &conveyor->packet_times);
    if (link->short_last_packet && run_ends_message(packet))
        hold_ps = link_last_packet_time(link, &packet->message, hold_ps);
    picos *departure = ring_push(departures);
    if (!departure)
        return false;
    picos start_ps = picos_min(picos_max(conveyor->port_free_ps, packet->last_end_ps), PICOS_LIMIT);
    *departure = conveyor->port_free_ps =
        picos_min(link_pass(link, start_ps, hold_ps), PICOS_LIMIT);
    packet->last_end_ps = link_pass(link, *departure, link->delay_ps);
    if (link_loses(link, &path->losses))
        packet->fate = OUTCOME_LOST_LINK;
    return true;
}

/*
 * On one clock, the real crossing and the emulated packet time overlap. Between hosts the packet
 * time is added, unless it is the real link's own and so has already passed.
 */
static picos end_of_sending(const struct ingress *ingress, const struct wire_packet *wire,
                            picos now_ps)
{
    if (!ingress->paths->routes)
        return picos_max(now_ps, wire->sent_ps + wire->hold_ps);
    return now_ps + (ingress->port_limited ? 0 : wire->hold_ps);
}

bool ingress_accept(struct ingress *ingress, const struct wire_packet *wire, uint32_t count,
                    picos now_ps)
{
    struct paths *paths = ingress->paths;
    const struct model *model = paths->cluster->model;
    uint32_t dst = wire->message.dst;
    struct conveyor *conveyor = &ingress->conveyors[dst];
    struct path *path = paths_find(paths, wire->message.src, dst);
    struct packet_run *packet = path ? ring_push(&conveyor->packets) : NULL;
    if (!packet)
        return false;
    *packet = (struct packet_run){
        .message = wire->message,
        .first_index = wire->index,
        .count = count,
        .sequence = wire->sequence,
        .last_start_ps = wire->sent_ps,
        .last_end_ps =
            link_pass(&model->link, end_of_sending(ingress, wire, now_ps), model->link.delay_ps),
        .fate = link_loses(&model->link, &path->losses) ? OUTCOME_LOST_LINK : OUTCOME_DELIVERED,
    };
    paths->users[dst] += !path->on_link;
    path->on_link += count;
    ingress->waiting += count;
    ingress->active_ps = now_ps;
    if (paths->shares_port && !cross_switch(model, conveyor, path, packet))
        return false;
    if (conveyor->packets.count == 1)
        timers_set(&ingress->leaders, dst, packet->last_end_ps);
    return true;
}

static bool deliver_to(struct ingress *ingress, uint32_t node, picos now_ps, struct error *error)
{
    struct paths *paths = ingress->paths;
    struct receiver *receiver = &paths->cluster->receivers[node];
    struct ring *packets = &ingress->conveyors[node].packets;
    for (struct packet_run *packet;
         packets->count && (packet = ring_front(packets))->last_end_ps <= now_ps;
         ring_pop(packets)) {
        struct path *path = paths_find(paths, packet->message.src, node);
        packet->first_end_ps = packet->last_end_ps = now_ps;
        if (!path || !receiver_accept(receiver, packet))
            return fail_memory(error);
        path->on_link -= (uint32_t)packet->count;
        paths->users[node] -= !path->on_link;
        ingress->waiting -= packet->count;
        if (!paths_taken(paths, path, packet->sequence + (uint32_t)packet->count - 1, error))
            return false;
    }
    timers_set(&ingress->leaders, node,
               packets->count ? ((struct packet_run *)ring_front(packets))->last_end_ps
                              : PICOS_NEVER);
    timers_set(&paths->cluster->receiver_timers, node, receiver_next_outcome(receiver));
    return true;
}

HOT_LOOP bool ingress_deliver(struct ingress *ingress, picos now_ps, struct error *error)
{
    for (struct timer next; (next = timers_first(&ingress->leaders)).due_ps <= now_ps;)
        if (!deliver_to(ingress, (uint32_t)next.id, now_ps, error))
            return false;
    return true;
}
