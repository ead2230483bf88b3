#include "traffic/capture/bursts.h"

/* Even a closed burst waits for a while, as a late packet may still belong to it. */
#define LEAST_WAITING 4096
#define MOST_WAITING 250000

struct bursts bursts_start(struct trace_builder *builder)
{
    return (struct bursts){.builder = builder, .waiting = RING_OF(struct burst)};
}

void bursts_free(struct bursts *bursts)
{
    ring_free(&bursts->waiting);
}

/*
 * Gives the oldest bursts to the builder until `least` are left. It stops at an open burst, unless
 * more than `most` wait.
 */
static bool pass_on(struct bursts *bursts, size_t least, size_t most, struct error *error)
{
    for (; bursts->waiting.count > least; ring_pop(&bursts->waiting), bursts->passed++) {
        const struct burst *burst = ring_front(&bursts->waiting);
        if (burst->open && bursts->waiting.count <= most)
            return true;
        if (!burst->merged &&
            !builder_add(bursts->builder, burst->start_ps, &burst->message, error))
            return false;
    }
    return true;
}

bool bursts_begin(struct bursts *bursts, int128 time_ps, const struct message *message,
                  uint64_t *number, struct error *error)
{
    if (number)
        *number = bursts_next_number(bursts);
    struct burst *burst = ring_push(&bursts->waiting);
    if (!burst)
        return fail_memory(error);
    *burst = (struct burst){
        .start_ps = time_ps, .latest_ps = time_ps, .message = *message, .open = number != NULL};
    return pass_on(bursts, LEAST_WAITING, MOST_WAITING, error);
}

struct burst *bursts_find(const struct bursts *bursts, uint64_t number)
{
    return number > bursts->passed ? ring_at(&bursts->waiting, number - bursts->passed - 1) : NULL;
}

void bursts_end(struct bursts *bursts, uint64_t *number)
{
    struct burst *burst = bursts_find(bursts, *number);
    if (burst)
        burst->open = false;
    *number = NO_BURST;
}

bool bursts_merge(struct bursts *bursts, uint64_t from, uint64_t into)
{
    struct burst *part = bursts_find(bursts, from), *whole = bursts_find(bursts, into);
    if (!part || !whole || part == whole || part->merged || whole->merged)
        return false;
    whole->message.bytes += part->message.bytes;
    whole->start_ps = part->start_ps < whole->start_ps ? part->start_ps : whole->start_ps;
    part->merged = true;
    return true;
}

bool bursts_finish(struct bursts *bursts, struct error *error)
{
    return pass_on(bursts, 0, 0, error);
}
