/* Puts the packets that arrive at the same instant in order. */
#include <stdlib.h>

#include "nicsim/network/port.h"

#define FEW_ARRIVALS 8

/* The ring is never popped, so it is an array. */
bool arrivals_add(struct network *network, const struct event *event)
{
    struct ring *arrivals = &network->arrivals;
    if (arrivals->count == arrivals->capacity && !ring_grow(arrivals))
        return false;
    ((struct arrival *)(void *)arrivals->items)[arrivals->count++].event = *event;
    return true;
}

static int by_rank(const void *a, const void *b)
{
    uint64_t first = ((const struct arrival *)a)->rank, second = ((const struct arrival *)b)->rank;
    return (first > second) - (first < second);
}

/* A link brings one packet at a time, so its port tells arrivals apart. The news of a drop comes by
 * no link, so a hash of its packet serves instead. */
static uint64_t origin_of(const struct event *event)
{
    const struct packet *packet = event->packet;
    return event->kind == EVENT_NEWS
               ? mix_u64(((uint64_t)packet->flow << 32 | event->port) + mix_u64(packet->index))
               : packet->in_port;
}

/* A crossbar with credit takes simultaneous arrivals in the order of their senders. Elsewhere none
 * is favoured. */
SELDOM static void order_arrivals(struct network *network, struct arrival *arrivals, size_t count)
{
    bool shuffles = !network->ideal || network->layout->switches.shuffles_ties;
    for (size_t i = 0; i < count; i++) {
        uint64_t origin = origin_of(&arrivals[i].event);
        arrivals[i].rank = shuffles ? arrival_rank(network->seed, network->now_ps, origin) : origin;
    }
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

const struct arrival *arrivals_take(struct network *network, size_t *count)
{
    struct arrival *arrivals = (struct arrival *)(void *)network->arrivals.items;
    *count = network->arrivals.count;
    network->arrivals.count = 0;
    if (*count > 1)
        order_arrivals(network, arrivals, *count);
    return arrivals;
}
