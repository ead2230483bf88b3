#include "nicsim/network/events.h"

#include "nicsim/base/util.h"

void events_init(struct events *events)
{
    *events = (struct events){
        .next_ps = PICOS_NEVER, .heap = RING_OF(struct event), .heap_first_ps = PICOS_NEVER};
}

void events_free(struct events *events)
{
    for (size_t i = 0; i < events->fifo_count; i++)
        ring_free(&events->fifos[i].events);
    ring_free(&events->heap);
}

uint8_t events_fifo_for(struct events *events, picos lead_ps, enum fifo_role role)
{
    uint8_t number = 0;
    while (number < events->fifo_count &&
           (events->fifos[number].lead_ps != lead_ps || events->fifos[number].role != role))
        number++;
    if (number == events->fifo_count && number < MOST_FIFOS)
        events->fifos[events->fifo_count++] = (struct event_fifo){.first_ps = PICOS_NEVER,
                                                                  .events = RING_OF(struct event),
                                                                  .lead_ps = lead_ps,
                                                                  .role = role};
    return number;
}

/* The heap's ring is never popped at its front, so it is an array. */
SELDOM struct event *events_add_to_heap(struct events *events, picos time_ps)
{
    if (!ring_push(&events->heap))
        return NULL;
    struct event *heap = (struct event *)(void *)events->heap.items;
    size_t at = events->heap.count - 1;
    for (; at && time_ps < heap[(at - 1) / 2].time_ps; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at].time_ps = time_ps;
    events->heap_first_ps = heap->time_ps;
    return &heap[at];
}

/* The hole sinks to the bottom without a branch, and the last event then rises from there. The
 * popped event is kept just past the heap's end, for the caller to read. */
SELDOM const struct event *events_pop_from_heap(struct events *events)
{
    struct event *heap = (struct event *)(void *)events->heap.items;
    size_t count = --events->heap.count, at = 0;
    struct event first = heap[0], last = heap[count];
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += heap[child + 1].time_ps < heap[child].time_ps && child + 1 < count;
        heap[at] = heap[child];
    }
    for (; at && last.time_ps < heap[(at - 1) / 2].time_ps; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = last;
    events->heap_first_ps = count ? heap->time_ps : PICOS_NEVER;
    heap[count] = first;
    events_find_next(events);
    return &heap[count];
}
