/*
 * A large network outgrows the cache, and would spend most of its time waiting for memory. But a
 * FIFO of events tells whose turn is coming. So what a group of events will need is asked for all
 * at once, and then what that points to. Nothing here changes a result.
 */
#include "nicsim/network/port.h"

/* A scan starts about so many of the packets that already wait at a port. */
#define QUEUE_DEPTH 8

void network_prefetch_port(const struct network *network, uint32_t number)
{
    const char *port = (const char *)port_at(network, number);
    prefetch(port, (size_t)2 * CACHE_LINE_BYTES);
    if (network->channel_count > 1)
        prefetch(port + (size_t)2 * CACHE_LINE_BYTES, 1);
}

/* Only deliveries go to the hook. A FIFO of batches also has other events, whose packets may mean
 * nothing to this partition's hosts. */
static void prefetch_deliveries(const struct network *network, const struct event_fifo *fifo,
                                size_t most)
{
    const struct packet *packets[PREFETCH_GROUP];
    size_t count = 0;
    for (size_t i = 0; i < most; i++) {
        prefetch(packets[count] = fifo_peek(fifo, i)->packet, 1);
        count += fifo_peek(fifo, i)->kind == EVENT_DELIVERY;
    }
    if (network->hooks.prefetch_deliveries)
        network->hooks.prefetch_deliveries(network->hooks.context, packets, count);
}

static void prefetch_ports(const struct network *network, const struct event_fifo *fifo,
                           size_t count)
{
    uint32_t ports[PREFETCH_GROUP];
    for (size_t i = 0; i < count; i++) {
        network_prefetch_port(network, ports[i] = fifo_peek(fifo, i)->port);
        prefetch(fifo_peek(fifo, i)->packet, 1);
    }
    if (fifo->role == FIFO_SENT_BY_HOSTS && network->hooks.prefetch_starts)
        network->hooks.prefetch_starts(network->hooks.context, ports, count);
}

HOT_LOOP SELDOM static void prefetch_group(const struct network *network,
                                           const struct event_fifo *fifo)
{
    size_t count = min_u64(fifo->events.count, PREFETCH_GROUP);
    (fifo->role == FIFO_TO_HOSTS ? prefetch_deliveries : prefetch_ports)(network, fifo, count);
}

void prefetch_for_events(const struct network *network)
{
    const struct events *events = &network->events;
    if (events->next_fifo != NO_FIFO &&
        events->fifos[events->next_fifo].events.head % PREFETCH_GROUP == 0)
        prefetch_group(network, &events->fifos[events->next_fifo]);
}

/* Data has the first channel of the last priority, unless it is urgent or has changed its class. */
static const struct virtual_channel *usual_channel(const struct network *network, uint32_t number)
{
    return &port_at(network, number)->channels[network->channel_count - network->class_count];
}

HOT_LOOP SELDOM const struct event *prefetch_busy_ports(const struct network *network,
                                                        const struct event *first)
{
    const struct event *end = first;
    for (; end < first + PREFETCH_GROUP && end->port != NO_PORT; end++) {
        network_prefetch_port(network, end->port);
        prefetch(end->packet, 1);
    }
    const struct packet *waiting[PREFETCH_GROUP];
    size_t count = 0;
    for (const struct event *event = first; event < end; event++) {
        const struct virtual_channel *channel = usual_channel(network, event->port);
        waiting[count] = channel->first;
        count += channel->first != NULL;
        prefetch(channel->first ? channel->last : (const void *)channel, 1);
    }
    for (int depth = 0; depth < QUEUE_DEPTH && count; depth++) {
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            if (!network->drops)
                network_prefetch_port(network, waiting[i]->in_port);
            waiting[left] = waiting[i]->next;
            left += waiting[left] != NULL;
        }
        count = left;
    }
    keep_result(count);
    return end;
}

HOT_LOOP SELDOM const struct event *prefetch_arrivals(const struct network *network,
                                                      const struct event *first)
{
    const struct event *end = first;
    for (; end < first + PREFETCH_GROUP && end->port != NO_PORT; end++)
        prefetch(end->packet, 1);
    for (const struct event *event = first; !network->drops && event < end; event++)
        network_prefetch_port(network, event->packet->in_port); /* for its credit */
    return end;
}
