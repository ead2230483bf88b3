/*
 * A large network outgrows the cache, and would spend most of its time waiting for memory. But a
 * FIFO of events tells whose turn is coming. So what an event will need is asked for well before,
 * and once that has come, so is what it points to. Nothing here changes a result.
 */
#include "nicsim/network/port.h"

/* This is a place behind the first in a FIFO. */
#define FAR_AHEAD 12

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

/* A FIFO of batches also has other events, whose packets may mean nothing to this partition's
 * hosts. */
static void prefetch_deliveries(const struct network *network, const struct event_fifo *fifo)
{
    const struct packet *packets[PREFETCH_DEPTH];
    bool are_deliveries = true;
    prefetch(fifo_peek(fifo, PREFETCH_DEPTH + 4)->packet, 1);
    for (size_t i = 0; i < PREFETCH_DEPTH; i++) {
        packets[i] = fifo_peek(fifo, 1 + i)->packet;
        are_deliveries &= fifo_peek(fifo, 1 + i)->kind == EVENT_DELIVERY;
    }
    if (are_deliveries && network->hooks.prefetch_deliveries)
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

void prefetch_for_events(const struct network *network)
{
    const struct events *events = &network->events;
    if (events->next_fifo == NO_FIFO || events->fifos[events->next_fifo].events.count <= FAR_AHEAD)
        return;
    const struct event_fifo *fifo = &events->fifos[events->next_fifo];
    if (fifo->role == FIFO_TO_HOSTS)
        prefetch_deliveries(network, fifo);
    else if (fifo->role == FIFO_SENT_BY_HOSTS)
        prefetch_starts(network, fifo);
    else
        prefetch_port_and_packet(network, fifo_peek(fifo, FAR_AHEAD));
}
