#include "nicsim/transport/timer_heap.h"

#include <stdlib.h>

#include "nicsim/base/util.h"

#define FIRST_CAPACITY 16

/* Only what is in use is copied, as most of the room is never touched. */
bool timer_heap_reserve(struct timer_heap *heap)
{
    if (heap->reserved + 1 >= heap->capacity) {
        uint64_t capacity = max_u64(FIRST_CAPACITY, 2 * (uint64_t)heap->capacity);
        struct timer_entry *entries =
            capacity > INT32_MAX ? NULL : malloc(capacity * sizeof *entries);
        if (!entries)
            return false;
        if (heap->handle_count)
            memcpy(entries + 1, heap->entries + 1, heap->handle_count * sizeof *entries);
        free(heap->entries);
        heap->entries = entries;
        heap->capacity = (uint32_t)capacity;
    }
    heap->reserved++;
    return true;
}

void timer_heap_release(struct timer_heap *heap, struct transport_timer *timer)
{
    timer_heap_set(heap, timer, PICOS_NEVER);
    heap->reserved--;
}

void timer_heap_free(struct timer_heap *heap)
{
    free(heap->entries);
    *heap = (struct timer_heap){0};
}

static void put(struct timer_entry *entries, uint32_t place, picos due_ps, uint32_t handle)
{
    entries[place].due_ps = due_ps;
    entries[place].handle = handle;
    entries[handle].place = place;
}

/* Puts a timer into a hole, or wherever above or below that it belongs. */
static void fill_hole(struct timer_heap *heap, uint32_t hole, picos due_ps, uint32_t handle)
{
    struct timer_entry *entries = heap->entries;
    for (; hole > 1 && due_ps < entries[hole / 2].due_ps; hole /= 2)
        put(entries, hole, entries[hole / 2].due_ps, entries[hole / 2].handle);
    for (uint32_t child; (child = 2 * hole) <= heap->count; hole = child) {
        child += child < heap->count && entries[child + 1].due_ps < entries[child].due_ps;
        if (due_ps <= entries[child].due_ps)
            break;
        put(entries, hole, entries[child].due_ps, entries[child].handle);
    }
    put(entries, hole, due_ps, handle);
    heap->first_ps = entries[1].due_ps;
}

static void add(struct timer_heap *heap, struct transport_timer *timer, picos due_ps)
{
    uint32_t last = ++heap->count;
    timer->handle = last > heap->handle_count ? ++heap->handle_count : heap->entries[last].handle;
    heap->entries[timer->handle].timer = timer;
    fill_hole(heap, last, due_ps, timer->handle);
}

static void take_out(struct timer_heap *heap, struct transport_timer *timer)
{
    struct timer_entry *last = &heap->entries[heap->count--];
    if (last->handle != timer->handle)
        fill_hole(heap, heap->entries[timer->handle].place, last->due_ps, last->handle);
    last->handle = timer->handle;
    timer->handle = 0;
}

void timer_heap_set(struct timer_heap *heap, struct transport_timer *timer, picos due_ps)
{
    if (!timer->handle) {
        if (due_ps != PICOS_NEVER)
            add(heap, timer, due_ps);
        return;
    }
    uint32_t place = heap->entries[timer->handle].place;
    if (due_ps == PICOS_NEVER)
        take_out(heap, timer);
    else if (due_ps < heap->entries[place].due_ps)
        fill_hole(heap, place, due_ps, timer->handle);
}

struct transport_timer *timer_heap_pop(struct timer_heap *heap)
{
    struct transport_timer *first = heap->entries[heap->entries[1].handle].timer;
    take_out(heap, first);
    return first;
}
