#include "emulator/engine/ingress.h"

#include <stdlib.h>

/* Records a packet's fate and time. Its `index` counts all that entered its queue before it. */
static void resolve(struct ingress *ingress, const struct packet *packet, enum outcome fate)
{
    struct ingress_queue *queue = &ingress->queues[packet->dst];
    struct packet_train *train = ring_at(&queue->packets, packet->index - queue->delivered);
    train->fate = fate;
    train->last_end_ps = ingress->network.now_ps;
    ingress->paths->config.cluster->recorder.packets.marked +=
        packet->marked && fate == OUTCOME_DELIVERED && message_is_measured(&train->message);
    if (packet->index == queue->delivered)
        timers_set(&ingress->front_timers, packet->dst, train->last_end_ps);
}

static bool on_delivered(void *ingress, const struct packet *packet)
{
    resolve(ingress, packet, OUTCOME_DELIVERED);
    return true;
}

static bool on_dropped(void *ingress, const struct packet *packet, enum outcome cause)
{
    resolve(ingress, packet, cause);
    return true;
}

/* The senders get their credit from the paths, so this network gives out none. */
static bool init_network(struct ingress *ingress, const struct model *model, struct error *error)
{
    struct switch_config switches = model->switches;
    if (switches.flow_control == FLOW_CREDIT)
        switches.port_packets = UNLIMITED;
    switches.flow_control = FLOW_DROP;
    struct network_hooks hooks = {
        .delivered = on_delivered, .dropped = on_dropped, .context = ingress};
    return layout_init(&ingress->layout, NULL, model->node_count, &model->link, &switches, error) &&
           network_init(&ingress->network, &ingress->layout, model->seed, hooks, error);
}

bool ingress_init(struct ingress *ingress, struct paths *paths, bool port_limited,
                  struct error *error)
{
    const struct model *model = paths->config.cluster->model;
    *ingress = (struct ingress){
        .paths = paths,
        .port_limited = port_limited,
        .queues = calloc(model->node_count, sizeof *ingress->queues),
        .is_plain = !paths->config.shares_port && model->link.loss == 0 &&
                    dist_is_zero(&model->link.jitter),
    };
    for (uint32_t node = 0; ingress->queues && node < model->node_count; node++)
        ingress->queues[node].packets = RING_OF(struct packet_train);
    if (!ingress->queues || !timers_init(&ingress->front_timers, model->node_count))
        return fail_memory(error);
    return ingress->is_plain || init_network(ingress, model, error);
}

void ingress_free(struct ingress *ingress)
{
    for (uint32_t node = 0;
         ingress->queues && node < ingress->paths->config.cluster->model->node_count; node++)
        ring_free(&ingress->queues[node].packets);
    free(ingress->queues);
    timers_free(&ingress->front_timers);
    network_free(&ingress->network);
    layout_free(&ingress->layout);
}

/*
 * On one clock, the real crossing and the emulated packet time overlap. Between hosts the packet
 * time is added, unless it is the real link's own and so has already passed.
 */
static picos end_of_sending(const struct ingress *ingress, const struct wire_packet *wire,
                            picos now_ps)
{
    if (!ingress->paths->config.routes)
        return picos_max(now_ps, wire->sent_ps + wire->hold_ps);
    return now_ps + (ingress->port_limited ? 0 : wire->hold_ps);
}

SELDOM static bool enter_network(struct ingress *ingress, const struct wire_packet *wire,
                                 picos end_ps)
{
    const struct ingress_queue *queue = &ingress->queues[wire->message.dst];
    struct packet *packet = network_new_packet(&ingress->network);
    if (!packet)
        return false;
    packet->index = queue->delivered + queue->packets.count - 1;
    packet->dst = wire->message.dst;
    packet->bytes =
        link_wire_bytes(&ingress->paths->config.cluster->model->link, &wire->message, wire->index);
    return network_inject(&ingress->network, wire->message.src, packet,
                          picos_min(end_ps, PICOS_LIMIT));
}

bool ingress_accept(struct ingress *ingress, const struct wire_packet *wire, uint32_t count,
                    picos now_ps)
{
    struct paths *paths = ingress->paths;
    const struct model *model = paths->config.cluster->model;
    uint32_t dst = wire->message.dst;
    struct ingress_queue *queue = &ingress->queues[dst];
    struct path *path = paths_find(paths, wire->message.src, dst);
    struct packet_train *packet = path ? ring_push(&queue->packets) : NULL;
    if (!packet)
        return false;
    picos end_ps = end_of_sending(ingress, wire, now_ps);
    *packet = (struct packet_train){
        .message = wire->message,
        .first_index = wire->index,
        .count = count,
        .sequence = wire->sequence,
        .last_start_ps = wire->sent_ps,
        .last_end_ps =
            ingress->is_plain ? link_pass(&model->link, end_ps, model->link.delay_ps) : PICOS_NEVER,
    };
    paths->users[dst] += !path->on_link;
    path->on_link += count;
    ingress->waiting += count;
    ingress->active_ps = now_ps;
    if (!ingress->is_plain)
        return enter_network(ingress, wire, end_ps);
    if (queue->packets.count == 1)
        timers_set(&ingress->front_timers, dst, packet->last_end_ps);
    return true;
}

static bool deliver_to(struct ingress *ingress, uint32_t node, picos now_ps, struct error *error)
{
    struct paths *paths = ingress->paths;
    struct receiver *receiver = &paths->config.cluster->receivers[node];
    struct ring *packets = &ingress->queues[node].packets;
    for (struct packet_train *packet;
         packets->count && (packet = ring_front(packets))->last_end_ps <= now_ps;
         ring_pop(packets), ingress->queues[node].delivered++) {
        struct path *path = paths_find(paths, packet->message.src, node);
        packet->first_end_ps = packet->last_end_ps = now_ps;
        if (!path || !receiver_accept(receiver, packet))
            return fail_memory(error);
        path->on_link -= (uint32_t)packet->count;
        paths->users[node] -= !path->on_link;
        ingress->waiting -= packet->count;
        if (!paths_taken(
                paths, path,
                (struct number_range){.first = packet->sequence, .count = (uint32_t)packet->count},
                error))
            return false;
    }
    timers_set(&ingress->front_timers, node,
               packets->count ? ((struct packet_train *)ring_front(packets))->last_end_ps
                              : PICOS_NEVER);
    timers_set(&paths->config.cluster->receiver_timers, node, receiver_next_outcome(receiver));
    return true;
}

HOT_LOOP bool ingress_deliver(struct ingress *ingress, picos now_ps, struct error *error)
{
    if (!ingress->is_plain && !network_advance(&ingress->network, &(picos){now_ps + 1}))
        return fail_memory(error);
    for (struct timer next; (next = timers_first(&ingress->front_timers)).due_ps <= now_ps;)
        if (!deliver_to(ingress, (uint32_t)next.id, now_ps, error))
            return false;
    return true;
}
