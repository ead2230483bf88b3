/*
 * The network's pending events. Most lie a fixed time ahead when they are made, such as one link's
 * delay; that time is their lead. Events with the same lead are due in the order of their making,
 * so each common lead has a FIFO, and only the rest need a heap. Events of one instant come out in
 * no particular order.
 */
#pragma once

#include "nicsim/base/picos.h"
#include "nicsim/base/ring.h"
#include "nicsim/network/packet.h"

#define MOST_FIFOS 10
#define NO_FIFO MOST_FIFOS

enum event_kind {
    EVENT_SENT,     /* The port's packet has wholly left it. */
    EVENT_ARRIVAL,  /* A packet from the port has reached a switch, which has yet to route it. */
    EVENT_ROUTED,   /* A packet has reached a switch, and will leave it by the port. */
    EVENT_DELIVERY, /* A packet from the port has reached its destination. */
    EVENT_LOSS,     /* The link has lost a packet that would now have reached the far end. */
    EVENT_RESUME,   /* The port may start: a stall is over, or a scan has put its start off. */
    EVENT_NEWS,     /* The packet's destination learns that it was dropped. */
    EVENT_CREDIT,   /* Room at the far end of the port's link has come back to it. */
};

static inline bool brings_packet(enum event_kind kind)
{
    return kind == EVENT_ARRIVAL || kind == EVENT_ROUTED || kind == EVENT_DELIVERY;
}

struct event {
    picos time_ps;
    uint32_t port;
    uint16_t kind;
    union {
        uint16_t channel; /* of a credit */
        uint16_t cause;   /* of a drop: an enum outcome */
    };
    union {
        struct packet *packet;
        uint64_t bytes; /* of a credit */
    };
};

/* What a FIFO mostly holds, and so what is worth fetching before its events are due. */
enum fifo_role {
    FIFO_OTHER,
    FIFO_SENT_BY_HOSTS,
    FIFO_TO_HOSTS,
};

struct event_fifo {
    picos first_ps; /* PICOS_NEVER while it is empty */
    struct ring events;
    picos lead_ps;
    enum fifo_role role;
};

/* Set it up with events_init. */
struct events {
    picos next_ps;    /* when the next event is due, or PICOS_NEVER */
    size_t next_fifo; /* the FIFO that has it, or NO_FIFO for the heap */
    size_t fifo_count;
    struct event_fifo fifos[MOST_FIFOS];
    struct ring heap;
    picos heap_first_ps;
};

void events_init(struct events *events);
void events_free(struct events *events);

/* Returns the FIFO for events with this lead and role, or NO_FIFO if all are taken. */
uint8_t events_fifo_for(struct events *events, picos lead_ps, enum fifo_role role);

struct event *events_add_to_heap(struct events *events, picos time_ps);
const struct event *events_pop_from_heap(struct events *events);

static inline struct event *fifo_add(struct event_fifo *fifo, picos time_ps)
{
    struct ring *ring = &fifo->events;
    if (ring->count == ring->capacity && !ring_grow(ring))
        return NULL;
    struct event *event =
        (struct event *)(void *)ring->items + ((ring->head + ring->count++) & (ring->capacity - 1));
    event->time_ps = time_ps;
    fifo->first_ps = picos_min(fifo->first_ps, time_ps);
    return event;
}

/*
 * Returns an event at that time for the caller to fill in, or NULL without memory. The time must
 * have the FIFO's lead, unless that is NO_FIFO.
 */
static inline struct event *events_add(struct events *events, uint8_t number, picos time_ps)
{
    struct event *event = number == NO_FIFO ? events_add_to_heap(events, time_ps)
                                            : fifo_add(&events->fifos[number], time_ps);
    if (event) {
        events->next_fifo = time_ps < events->next_ps ? number : events->next_fifo;
        events->next_ps = picos_min(events->next_ps, time_ps);
    }
    return event;
}

static inline void events_find_next(struct events *events)
{
    picos first_ps = events->heap_first_ps;
    size_t number = NO_FIFO;
    for (size_t i = 0; i < events->fifo_count; i++) {
        number = events->fifos[i].first_ps < first_ps ? i : number;
        first_ps = picos_min(first_ps, events->fifos[i].first_ps);
    }
    events->next_ps = first_ps;
    events->next_fifo = number;
}

static inline const struct event *fifo_peek(const struct event_fifo *fifo, size_t position)
{
    const struct ring *ring = &fifo->events;
    return (const struct event *)(const void *)ring->items +
           ((ring->head + position) & (ring->capacity - 1));
}

/* Takes the next event. The pointer is valid until another event is added. */
static inline const struct event *events_pop(struct events *events)
{
    if (events->next_fifo == NO_FIFO)
        return events_pop_from_heap(events);
    struct event_fifo *fifo = &events->fifos[events->next_fifo];
    const struct event *event = fifo_peek(fifo, 0);
    ring_pop(&fifo->events);
    fifo->first_ps = fifo->events.count ? fifo_peek(fifo, 0)->time_ps : PICOS_NEVER;
    events_find_next(events);
    return event;
}
