/*
 * A transport's timers. The times lie together in one array, so that setting a timer reads no other
 * connection. Room is reserved when a timer's owner is made, so that setting it cannot fail.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "nicsim/base/picos.h"

struct transport;

/* Zeroed, it is not set. */
struct transport_timer {
    void (*ring)(struct transport *transport, struct transport_timer *timer, picos now_ps);
    uint32_t handle; /* from 1, while it is set */
};

/* The entries are two arrays side by side, one indexed by place in the heap and one by handle. So
 * moving a timer in the heap updates only its handle's entry, and never touches its owner. */
struct timer_entry {
    picos due_ps;                  /* by place */
    uint32_t handle;               /* by place; past the count, those that are free */
    uint32_t place;                /* by handle */
    struct transport_timer *timer; /* by handle */
};

/* Zeroed, it is empty. */
struct timer_heap {
    struct timer_entry *entries; /* the first at 1, and the children of n at 2n and 2n + 1 */
    picos first_ps;              /* when the first is due */
    uint32_t count, handle_count, reserved, capacity;
};

/* Makes room for one more timer. False without memory. */
bool timer_heap_reserve(struct timer_heap *heap);

/* Takes a timer out, and gives up its room. */
void timer_heap_release(struct timer_heap *heap, struct transport_timer *timer);

void timer_heap_free(struct timer_heap *heap);

/* Sets a timer, or with PICOS_NEVER takes it out. A timer that is put off may still ring at its
 * earlier time, so its owner must check what is due. */
void timer_heap_set(struct timer_heap *heap, struct transport_timer *timer, picos due_ps);

static inline picos timer_heap_first_ps(const struct timer_heap *heap)
{
    return heap->count ? heap->first_ps : PICOS_NEVER;
}

/* The heap must not be empty. */
struct transport_timer *timer_heap_pop(struct timer_heap *heap);
