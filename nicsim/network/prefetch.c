/*
 * A large network outgrows the cache, and would spend most of its time waiting for memory. But a
 * FIFO of events tells whose turn is coming. So what an event will need is asked for well before,
 * and once that has come, so is what it points to. Nothing here changes a result.
 */
#include "nicsim/network/port.h"

/* These are places behind the first in a FIFO. */
#define FAR_AHEAD 12
#define NEAR_AHEAD 5

void network_prefetch_port(const struct network *network, uint32_t number)
{
    prefetch(port_at(network, number), (size_t)2 * CACHE_LINE_BYTES);
    if (network->channel_count > 1)
        prefetch((const char *)port_at(network, number) + (size_t)2 * CACHE_LINE_BYTES, 1);
}

static void prefetch_port_and_packet(const struct network *network, const struct event *event)
{
    network_prefetch_port(network, event->port);
    prefetch(event->packet, 1);
}

/* Data has the last channel, unless it is urgent or has changed its class. */
static const struct virtual_channel *usual_channel(const struct network *network,
                                                   const struct event *event)
{
    return &port_at(network, event->port)->channels[network->channel_count - network->class_count];
}

static void prefetch_deliveries(const struct network *network, const struct event_fifo *fifo)
{
    const struct packet *packets[PREFETCH_DEPTH];
    prefetch(fifo_peek(fifo, PREFETCH_DEPTH + 2)->packet, 1);
    for (size_t i = 0; i < PREFETCH_DEPTH; i++)
        packets[i] = fifo_peek(fifo, 1 + i)->packet;
    if (network->hooks.prefetch_deliveries)
        network->hooks.prefetch_deliveries(network->hooks.context, packets);
}

static void prefetch_starts(const struct network *network, const struct event_fifo *fifo)
{
    uint32_t ports[PREFETCH_DEPTH];
    prefetch_port_and_packet(network, fifo_peek(fifo, PREFETCH_DEPTH));
    for (size_t i = 0; i < PREFETCH_DEPTH; i++)
        ports[i] = fifo_peek(fifo, 1 + i)->port;
    if (network->hooks.prefetch_starts)
        network->hooks.prefetch_starts(network->hooks.context, ports);
}

/* The FIFO that has the next event, if it has enough others behind that; otherwise NULL. */
static const struct event_fifo *long_fifo(const struct events *events)
{
    if (events->next_fifo == NO_FIFO || events->fifos[events->next_fifo].events.count <= FAR_AHEAD)
        return NULL;
    return &events->fifos[events->next_fifo];
}

void prefetch_for_events(const struct network *network)
{
    const struct event_fifo *fifo = long_fifo(&network->events);
    if (!fifo)
        return;
    prefetch(fifo_peek(fifo, (size_t)3 * FAR_AHEAD), 1);
    if (fifo->role == FIFO_TO_HOSTS) {
        prefetch_deliveries(network, fifo);
    } else if (fifo->role == FIFO_SENT_BY_HOSTS) {
        prefetch_starts(network, fifo);
    } else {
        /* An arrival is linked to the last packet in the queue, and a departure lets the first
         * start. */
        const struct virtual_channel *channel = usual_channel(network, fifo_peek(fifo, NEAR_AHEAD));
        prefetch_port_and_packet(network, fifo_peek(fifo, FAR_AHEAD));
        const void *packet = fifo->role == FIFO_TO_SWITCHES ? channel->last : channel->first;
        __builtin_prefetch(channel->first ? packet : channel);
    }
}

void prefetch_for_credits(const struct network *network)
{
    const struct event_fifo *fifo = long_fifo(&network->credits);
    if (fifo)
        network_prefetch_port(network, fifo_peek(fifo, FAR_AHEAD)->port);
}
