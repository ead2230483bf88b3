/* Moves packets along a link, and their credit back. It also sends the news of a drop to the
 * packet's destination, which takes no link. */
#include "nicsim/network/port.h"

bool link_tell_of_drop(struct network *network, struct packet *packet, enum outcome cause)
{
    bool ok = network->hooks.dropped(network->hooks.context, packet, cause);
    network_free_packet(network, packet);
    return ok;
}

SELDOM bool network_drop(struct network *network, struct packet *packet, enum outcome cause)
{
    const struct layout *layout = network->layout;
    if (!layout->lookahead_ps)
        return link_tell_of_drop(network, packet, cause);
    uint8_t way =
        partition_owns(&layout->partition, packet->dst) ? network->news_way : WAY_OTHER_PARTITION;
    struct event *news =
        post(network, &network->events, way, network->now_ps + layout->lookahead_ps);
    if (news)
        news->cause = (uint16_t)cause;
    return fill_event(news, EVENT_NEWS, packet->in_port, packet);
}

/* A port that cannot run out before the credit would come gets it now, which saves an event. */
static bool give_credit_early(struct network *network, const struct packet *packet)
{
    struct network_port *input = port_at(network, packet->in_port);
    struct virtual_channel *channel = &input->channels[packet->held_channel];
    if (channel->credit_bytes < input->type->ample_bytes)
        return false;
    channel->credit_bytes += packet->bytes;
    input->uncredited_bytes -= packet->bytes;
    return true;
}

static bool send_credit(struct network *network, const struct packet *packet, uint8_t way)
{
    if (way == WAY_NONE)
        return true;
    const struct link_config *link = &layout_port(network->layout, packet->in_port)->link;
    picos time_ps = link_pass(link, network->now_ps, link->delay_ps);
    network->last_credit_ps = picos_max(network->last_credit_ps, time_ps);
    if ((way == WAY_SCANNED_CREDITS || way == WAY_BATCHED_CREDITS) &&
        give_credit_early(network, packet))
        return true;
    struct event *credit = post(network, &network->credits, way, time_ps);
    if (!credit)
        return false;
    credit->port = packet->in_port;
    credit->kind = EVENT_CREDIT;
    credit->channel = packet->held_channel;
    credit->bytes = packet->bytes;
    return true;
}

bool link_return_credit(struct network *network, const struct packet *packet)
{
    return send_credit(network, packet,
                       network->drops ? WAY_NONE : network->credit_ways[packet->in_port]);
}

/* A loss is handled outside any scan, so its credit would not be sorted in time in a batch. */
SELDOM bool link_lose_packet(struct network *network, struct packet *packet)
{
    uint8_t way = network->credit_ways[packet->in_port];
    return send_credit(network, packet, way == WAY_BATCHED_CREDITS ? WAY_HEAP : way) &&
           network_drop(network, packet, OUTCOME_LOST_LINK);
}

static bool free_room(struct network *network, const struct packet *packet)
{
    return network->ideal ? ideal_credit_return(&network->credit, packet->dst, packet->bytes)
                          : link_return_credit(network, packet);
}

/* A routing that reads no loads can choose a packet's next port while it is still on the link. */
static bool post_arrival(struct network *network, uint8_t way, picos time_ps, struct packet *packet)
{
    const struct routes *routes = network->routes;
    uint32_t vertex = port_at(network, packet->in_port)->to;
    struct event *event = post(network, &network->events, way, time_ps);
    if (vertex == packet->dst)
        return fill_event(event, EVENT_DELIVERY, packet->in_port, packet);
    if (network->reads_loads)
        return fill_event(event, EVENT_ARRIVAL, packet->in_port, packet);
    return fill_event(event, EVENT_ROUTED,
                      routes->routing->next_port(routes, &network->loads, vertex, packet), packet);
}

/* This is the slow path, for a link that loses, jitters or stalls, and for an injected packet. */
SELDOM static bool cross_rough_link(struct network *network, struct packet *packet, picos end_ps)
{
    const struct network_port *port = port_at(network, packet->in_port);
    const struct link_config *link = &port->type->link;
    struct port_extras *extras = &network->extras[packet->in_port];
    picos delay_ps = link->delay_ps;
    if (!dist_is_zero(&link->jitter))
        delay_ps += picos_min(dist_draw(&link->jitter, &extras->jitter), PICOS_PER_DAY);
    picos time_ps = link_pass(link, end_ps, delay_ps) + port->type->reach_ps - link->delay_ps;
    /* A link keeps its packets in order, whatever their jitter. */
    time_ps = extras->last_arrival_ps = picos_max(time_ps, extras->last_arrival_ps + 1);
    /* A FIFO takes only events with its own lead, and the heap takes any other. */
    uint8_t way = port->arrival_way;
    if (way < WAY_HEAP && time_ps != network->now_ps + port->type->reach_ps)
        way = WAY_HEAP;
    if (!link_loses(link, &extras->losses))
        return post_arrival(network, way, time_ps, packet);
    if (network->ideal && port->has_host &&
        !ideal_credit_return(&network->credit, packet->dst, packet->bytes))
        return false;
    /* A lost packet comes to no switch's port, so no scan would take it. */
    way = way == WAY_SCANNED_ARRIVALS ? WAY_HEAP : way;
    return fill_event(post(network, &network->events, way, time_ps), EVENT_LOSS, packet->in_port,
                      packet);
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
    return free_room(network, packet) && network_drop(network, packet, cause);
}

bool link_take_packet(struct network *network, uint32_t number, struct packet *packet)
{
    struct network_port *port = port_at(network, number);
    port->busy = false;
    port->busy_ps += network->now_ps;
    if (!packet)
        return true;
    if (packet->hops) {
        port->queued_bytes -= packet->bytes;
        if (!free_room(network, packet))
            return false;
    }
    depart(network, number, packet);
    return port->is_plain ? post_arrival(network, port->arrival_way,
                                         network->now_ps + port->type->reach_ps, packet)
                          : cross_rough_link(network, packet, network->now_ps);
}
