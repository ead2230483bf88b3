/* These are a switch's output queues. They take, drop and mark packets, and choose the
 * next to go. */
#include <stdlib.h>

#include "nicsim/network/port.h"

static bool drop_at_output(struct network *network, uint32_t output, struct packet *packet)
{
    struct port_extras *extras = &network->extras[output];
    extras->drops++;
    extras->recent_drops++;
    port_at(network, output)->has_dropped = true;
    extras->dropped_ps +=
        port_at(network, output)->type->packet_ps * packet->bytes / (double)network->full_bytes;
    return network_drop(network, packet, OUTCOME_LOST_SWITCH);
}

/*
 * Inputs that send back to back at one rate keep their phases, so the same one would get every
 * place that comes free. Chance sets the phases anew for each short overload. In a long one, the
 * arrivals of one packet time count as simultaneous, and each is as likely as any other to keep the
 * place.
 */
static bool takes_place(struct network *network, uint32_t output, const struct packet *packet)
{
    struct port_extras *extras = &network->extras[output];
    picos packet_ps = link_constant_time(&port_at(network, output)->type->link);
    return extras->recent_drops >= LONG_OVERLOAD_DROPS &&
           network->now_ps - extras->last_queued_ps < packet_ps &&
           wins_draw(network->seed, network->now_ps, packet->in_port, ++extras->contenders);
}

/* Drops a packet at a full output. If it wins the draw, it first swaps contents with the packet
 * that was queued last, so that the queue need not be relinked. The headers go with them. */
SELDOM static bool handle_overflow(struct network *network, uint32_t output, struct packet *packet)
{
    struct network_port *port = port_at(network, output);
    const struct virtual_channel *channel = &port->channels[channel_for(network, port, packet)];
    struct packet *rival = channel->first ? channel->last : NULL;
    if (rival && rival->ticket == network->extras[output].last_ticket &&
        port->queued_bytes - rival->bytes + packet->bytes <= port->type->buffer_bytes &&
        takes_place(network, output, packet)) {
        struct packet loser = *rival;
        port->queued_bytes = port->queued_bytes - rival->bytes + packet->bytes;
        packet->marked |= network->ecn_bytes < port->queued_bytes - packet->bytes;
        packet->ticket = rival->ticket;
        packet->next = NULL;
        *rival = *packet;
        *packet = loser;
    }
    return drop_at_output(network, output, packet);
}

/* Keeps what the next overflow will need, if one may come before another packet is taken. */
static void note_taken(struct network *network, uint32_t output, const struct packet *packet)
{
    struct network_port *port = port_at(network, output);
    struct port_extras *extras = &network->extras[output];
    if (port->queued_bytes + packet->bytes + network->full_bytes > port->type->buffer_bytes) {
        extras->last_queued_ps = network->now_ps;
        extras->last_ticket = network->tickets;
        extras->contenders = 1;
    }
    if (port->has_dropped && port->queued_bytes < port->type->buffer_bytes / 2) {
        extras->recent_drops = 0;
        port->has_dropped = false;
    }
}

bool switch_receive(struct network *network, struct packet *packet, uint32_t *output)
{
    uint32_t number = *output;
    struct network_port *port = port_at(network, number);
    if (network->drops) {
        if (port->queued_bytes + packet->bytes > port->type->buffer_bytes) {
            *output = NO_PORT;
            return handle_overflow(network, number, packet);
        }
        note_taken(network, number, packet);
    }
    if (port->queued_bytes > network->ecn_bytes) {
        packet->marked = true;
        network->extras[number].marks++;
    }

    uint32_t index = channel_for(network, port, packet);
    struct virtual_channel *channel = &port->channels[index];
    packet->next = NULL;
    packet->ticket = network->tickets++;
    *(channel->first ? &channel->last->next : &channel->first) = packet;
    channel->last = packet;
    if (network->channel_count > 1)
        port->waiting |= network->drops ? UINT64_C(1) << index : (uint128)1 << index;
    port->queued_bytes += packet->bytes;
    count_queued(network, port, 1);
    return true;
}

static bool may_go(struct network *network, const struct network_port *port,
                   const struct virtual_channel *channel)
{
    return channel->first &&
           (!port->credited || has_credit(network, channel, channel->first->bytes));
}

static uint32_t lowest_bit(uint128 bits)
{
    return (uint64_t)bits ? (uint32_t)__builtin_ctzll((uint64_t)bits)
                          : 64 + (uint32_t)__builtin_ctzll((uint64_t)(bits >> 64));
}

/* Picks the channel with the oldest packet of the best priority that has credit. A class without
 * credit must not hold up the others. */
static struct virtual_channel *choose_channel(struct network *network, uint32_t number)
{
    struct network_port *port = port_at(network, number);
    struct virtual_channel *channels = port->channels, *best = NULL;
    if (network->channel_count == 1)
        return may_go(network, port, channels) ? channels : NULL;
    if (network->drops) {
        /* There is then a channel for each priority, and none waits for credit. */
        best = &channels[__builtin_ctzll((uint64_t)port->waiting)];
        /* x & (x - 1) clears the lowest bit, here only if this is the channel's last packet. */
        port->waiting &= (uint64_t)port->waiting - !best->first->next;
        return best;
    }
    for (uint128 left = port->waiting; left; left &= left - 1) {
        struct virtual_channel *channel = &channels[lowest_bit(left)];
        if (best && channel->first->priority != best->first->priority)
            break;
        if (may_go(network, port, channel) &&
            (!best || (int32_t)(channel->first->ticket - best->first->ticket) < 0))
            best = channel;
    }
    if (best && !best->first->next)
        port->waiting &= ~((uint128)1 << (best - channels));
    return best;
}

struct packet *switch_take(struct network *network, uint32_t number)
{
    struct virtual_channel *channel = choose_channel(network, number);
    if (!channel)
        return NULL;
    struct packet *packet = channel->first;
    channel->first = packet->next;
    count_queued(network, port_at(network, number), -1);
    if (port_at(network, number)->credited) {
        channel->credit_bytes -= packet->bytes;
        port_at(network, number)->uncredited_bytes += packet->bytes;
    }
    return packet;
}

/* Returns a negative time without memory. */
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

bool switch_time_packet(struct network *network, uint32_t number, const struct packet *packet,
                        picos *end_ps)
{
    const struct port_type *type = port_at(network, number)->type;
    const struct link_config *link = &type->link;
    picos hold_ps = link_constant_time(link);
    if (hold_ps && packet->bytes == control_packet_bytes(link))
        hold_ps = type->control_ps;
    else if (hold_ps || (hold_ps = draw_packet_time(network, number)) >= 0)
        hold_ps = link_time_for(link, packet->bytes, hold_ps);
    else
        return false;
    *end_ps = picos_max(link_pass(link, network->now_ps, hold_ps), network->now_ps + 1);
    return true;
}
