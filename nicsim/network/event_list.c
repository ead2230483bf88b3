#include "nicsim/network/event_list.h"

#include <stdlib.h>

#include "nicsim/network/topology.h"

#define BUCKETS_AN_EVENT 2
#define FEW_EVENTS 24

/* A scale spreads events evenly over buckets, and keeps their order. */
struct scale {
    const uint32_t *port_places; /* NULL where only the time counts */
    picos first_ps, last_ps;     /* Later events are left out. */
    double per_place, per_ps;
};

static size_t bucket_of(const struct scale *scale, const struct event *event)
{
    double bucket = (double)(event->time_ps - scale->first_ps) * scale->per_ps;
    if (scale->port_places)
        bucket += scale->port_places[event->port] * scale->per_place;
    return (size_t)(int64_t)bucket;
}

static int by_time(const void *a, const void *b)
{
    const struct event *first = a, *second = b;
    return (first->time_ps > second->time_ps) - (first->time_ps < second->time_ps);
}

static int by_port(const void *a, const void *b)
{
    const struct event *first = a, *second = b;
    return first->port == second->port ? by_time(a, b) : first->port < second->port ? -1 : 1;
}

/* By port, an earlier time adds 1 to the other side, so one comparison covers both keys. */
static bool precedes(const struct scale *scale, const struct event *a, const struct event *b)
{
    if (!scale->port_places)
        return a->time_ps < b->time_ps;
    return a->port < (uint64_t)b->port + (a->time_ps < b->time_ps);
}

/* Only events that shared a bucket can be out of order, so few have far to go. */
static void finish_by_insertion(const struct scale *scale, struct event *events, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (!precedes(scale, &events[i], &events[i - 1]))
            continue;
        struct event own = events[i];
        size_t at = i;
        for (; at && precedes(scale, &own, &events[at - 1]); at--)
            events[at] = events[at - 1];
        events[at] = own;
    }
}

SELDOM static void sort_crowded_buckets(const struct scale *scale, const uint32_t *ends,
                                        size_t bucket_count, struct event *events)
{
    for (size_t bucket = 0, first = 0; bucket < bucket_count; first = ends[bucket++])
        if (ends[bucket] - first > FEW_EVENTS)
            qsort(events + first, ends[bucket] - first, sizeof *events,
                  scale->port_places ? by_port : by_time);
}

/* This is a counting sort into the buckets. Events past the scale's end stay in the list. */
static bool sort(struct event_list *list, struct scale scale, struct event_sorter *sorter,
                 struct ring *sorted)
{
    const size_t count = list->events.count, left_out = BUCKETS_AN_EVENT * count + 1;
    sorted->head = sorted->count = 0;
    if (left_out > UINT32_MAX || !ring_reserve(sorted, count) ||
        !ring_reserve(&sorter->buckets, left_out + 1 + count))
        return false;
    struct event *from = event_list_items(list), *to = (struct event *)(void *)sorted->items;
    uint32_t *places = memset(sorter->buckets.items, 0, (left_out + 1) * sizeof *places);
    scale.per_place = (double)(left_out - 1) / (scale.port_places ? sorter->place_count : 1);
    scale.per_ps = scale.per_place / (double)(scale.last_ps - scale.first_ps + 1);

    uint32_t *buckets = places + left_out + 1;
    for (size_t i = 0; i < count; i++) {
        buckets[i] =
            (uint32_t)(from[i].time_ps <= scale.last_ps ? bucket_of(&scale, &from[i]) : left_out);
        places[buckets[i]]++;
    }
    /* The OR of the sizes is at least the largest, and takes no branch. */
    uint32_t total = 0, any_size = 0;
    for (size_t bucket = 0; bucket < left_out; bucket++) {
        uint32_t size = places[bucket];
        places[bucket] = total;
        total += size;
        any_size |= size;
    }
    event_list_clear(list);
    for (size_t i = 0; i < count; i++) {
        if (buckets[i] != left_out) {
            to[places[buckets[i]]++] = from[i];
        } else {
            list->first_ps = picos_min(list->first_ps, from[i].time_ps);
            from[list->events.count++] = from[i];
        }
    }
    if (any_size > FEW_EVENTS)
        sort_crowded_buckets(&scale, places, left_out, to);
    finish_by_insertion(&scale, to, sorted->count = total);
    return true;
}

bool event_list_end(struct event_list *list)
{
    if (!ring_reserve(&list->events, 1))
        return false;
    event_list_items(list)[list->events.count] = (struct event){.port = NO_PORT};
    return true;
}

HOT_LOOP bool event_list_sort_by_port(struct event_list *list, picos until_ps,
                                      struct event_sorter *sorter, struct event_list *sorted)
{
    struct scale scale = {
        .port_places = sorter->port_places, .first_ps = list->first_ps, .last_ps = until_ps};
    event_list_clear(sorted);
    return (list->first_ps > until_ps || sort(list, scale, sorter, &sorted->events)) &&
           event_list_end(sorted);
}

HOT_LOOP bool event_list_sort_into(struct event_list *list, struct event_sorter *sorter,
                                   struct events *events, uint8_t fifo)
{
    struct event_fifo *own = &events->fifos[fifo];
    if (!list->events.count)
        return true;
    for (size_t i = 0; i < own->events.count; i++) {
        struct event *event = event_list_add(list, fifo_peek(own, i)->time_ps);
        if (!event)
            return false;
        *event = *fifo_peek(own, i);
    }
    struct scale scale = {.first_ps = list->first_ps};
    for (size_t i = 0; i < list->events.count; i++)
        scale.last_ps = picos_max(scale.last_ps, event_list_items(list)[i].time_ps);
    if (!sort(list, scale, sorter, &own->events))
        return false;
    own->first_ps = scale.first_ps;
    events_find_next(events);
    return true;
}
