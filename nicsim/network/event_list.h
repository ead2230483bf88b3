/* An event list gathers events in no order, and is then sorted all at once, in linear time. */
#pragma once

#include "nicsim/network/events.h"

struct event_list {
    struct ring events; /* never popped, so it is an array */
    picos first_ps;     /* PICOS_NEVER while it is empty */
};

#define EMPTY_EVENT_LIST                                                                           \
    ((struct event_list){.events = RING_OF(struct event), .first_ps = PICOS_NEVER})

static inline struct event *event_list_items(const struct event_list *list)
{
    return (struct event *)(void *)list->events.items;
}

/* Returns an event at that time for the caller to fill in, or NULL without memory. */
static inline struct event *event_list_add(struct event_list *list, picos time_ps)
{
    if (list->events.count == list->events.capacity && !ring_grow(&list->events))
        return NULL;
    struct event *event = &event_list_items(list)[list->events.count++];
    event->time_ps = time_ps;
    list->first_ps = picos_min(list->first_ps, time_ps);
    return event;
}

static inline void event_list_clear(struct event_list *list)
{
    list->events.count = 0;
    list->first_ps = PICOS_NEVER;
}

struct event_sorter {
    uint32_t *port_places; /* by port: its place among those that events may have */
    uint32_t place_count;
    struct ring buckets; /* of uint32_t */
};

/* Moves the events that are due by a time into `sorted`, by port and then by time, and gives that
 * list its sentinel (see event_list_end). False without memory. */
bool event_list_sort_by_port(struct event_list *list, picos until_ps, struct event_sorter *sorter,
                             struct event_list *sorted);

/* Sorts all the events into a FIFO that gets events in no other way. False without memory. */
bool event_list_sort_into(struct event_list *list, struct event_sorter *sorter,
                          struct events *events, uint8_t fifo);

/* Puts a sentinel with NO_PORT past the last event, so that a reader needs no count.
 * False without memory. */
bool event_list_end(struct event_list *list);
