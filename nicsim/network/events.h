/*
 * The network's pending events. Most lie a fixed time ahead when they are made, such as one link's
 * delay. Those with the same lead are then due in the order of their making, so each common lead
 * has a FIFO, and only the rest need a heap. Events of one instant come out in no particular order.
 */
#pragma once

#include "nicsim/base/picos.h"
#include "nicsim/base/ring.h"
#include "nicsim/network/packet.h"

#define MOST_FIFOS 8
#define NO_FIFO MOST_FIFOS

enum event_kind {
    EVENT_SENT,    /* The port's packet has wholly left it. */
    EVENT_ARRIVAL, /* A packet from the port has reached the far end. */
    EVENT_LOSS,    /* It would have, but the link lost it. */
    EVENT_CREDIT,  /* Credit has come back to the port. */
    EVENT_RESUME,  /* A stall is over. */
};

struct event {
    picos time_ps;
    uint32_t port;
    uint16_t kind;
    uint16_t channel; /* of a credit */
    union {
        struct packet *packet;
        uint64_t bytes; /* of a credit */
    };
};

struct event_fifo {
    picos first_ps; /* PICOS_NEVER while it is empty */
    struct ring events;
    picos lead_ps;
};

/* Set it up with events_init. */
struct events {
    size_t fifo_count;
    struct event_fifo fifos[MOST_FIFOS];
    struct ring heap;
    picos heap_first_ps;
};

void events_init(struct events *events);
void events_free(struct events *events);

/* The FIFO for events with this lead, or NO_FIFO if all are taken. */
uint8_t events_fifo_for(struct events *events, picos lead_ps);

bool events_push_to_heap(struct events *events, struct event event);
struct event events_pop_from_heap(struct events *events);

/* The event must have the FIFO's lead, unless that is NO_FIFO. False without memory. */
static inline bool events_push(struct events *events, uint8_t number, struct event event)
{
    if (number == NO_FIFO)
        return events_push_to_heap(events, event);
    struct event_fifo *fifo = &events->fifos[number];
    struct ring *ring = &fifo->events;
    if (ring->count == ring->capacity && !ring_grow(ring))
        return false;
    ((struct event *)(void *)ring->items)[(ring->head + ring->count++) & (ring->capacity - 1)] =
        event;
    fifo->first_ps = picos_min(fifo->first_ps, event.time_ps);
    return true;
}

/* When the next event is due, or PICOS_NEVER; and which FIFO has it, or NO_FIFO for the heap. */
static inline picos events_next(const struct events *events, size_t *number)
{
    picos first_ps = events->heap_first_ps;
    *number = NO_FIFO;
    for (size_t i = 0; i < events->fifo_count; i++) {
        *number = events->fifos[i].first_ps < first_ps ? i : *number;
        first_ps = picos_min(first_ps, events->fifos[i].first_ps);
    }
    return first_ps;
}

static inline const struct event *fifo_peek(const struct event_fifo *fifo, size_t position)
{
    const struct ring *ring = &fifo->events;
    return (const struct event *)(const void *)ring->items +
           ((ring->head + position) & (ring->capacity - 1));
}

static inline struct event events_pop(struct events *events, size_t number)
{
    if (number == NO_FIFO)
        return events_pop_from_heap(events);
    struct event_fifo *fifo = &events->fifos[number];
    struct event event = *fifo_peek(fifo, 0);
    ring_pop(&fifo->events);
    fifo->first_ps = fifo->events.count ? fifo_peek(fifo, 0)->time_ps : PICOS_NEVER;
    return event;
}
