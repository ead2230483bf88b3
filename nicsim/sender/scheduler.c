#include "nicsim/sender/scheduler.h"

/*
 * The messages held for one destination. Moving them all back at each release would cost O(n) a
 * packet, so an open lane keeps just its best message in the ready queue, and sends up the next
 * when that one leaves or loses its place.
 */
struct lane {
    struct message_queue held;
    bool open;
};

void scheduler_init(struct scheduler *scheduler, const struct policy *policy)
{
    *scheduler = (struct scheduler){
        .policy = policy,
        .takes_turns = policy->kind->takes_turns,
        .entries = &scheduler->own_entries,
        .own_entries = POOL_OF(struct queued_message),
        .lane_pool = POOL_OF(struct lane),
    };
}

void scheduler_free(struct scheduler *scheduler)
{
    id_table_free(&scheduler->lanes);
    pool_free(&scheduler->own_entries);
    pool_free(&scheduler->lane_pool);
}

bool scheduler_push(struct scheduler *scheduler, const struct message *message)
{
    struct queued_message *entry = pool_take(scheduler->entries);
    if (!entry)
        return false;
    scheduler->queued_messages++;
    scheduler->state.queued_packets += message->packets;
    entry->order = ++scheduler->state.turn;
    struct rank rank = scheduler->policy->kind->rank(scheduler->policy, &scheduler->state, message);
    entry->key = rank.key;
    entry->fall = rank.fall;
    entry->started = 0;
    entry->message = *message;
    message_queue_push(&scheduler->ready, entry);
    return true;
}

uint64_t scheduler_run_length(const struct scheduler *scheduler)
{
    const struct queued_message *first = scheduler_first(scheduler);
    if (scheduler->takes_turns && scheduler->queued_messages > 1)
        return 1;
    return first->message.packets - first->started;
}

SELDOM static void send_up_next(struct scheduler *scheduler, uint32_t dst)
{
    struct lane *lane = id_table_find(&scheduler->lanes, dst);
    if (!lane || !lane->open)
        return;
    message_queue_push(&scheduler->ready, message_queue_pop(&lane->held));
    if (!lane->held.first)
        pool_give(&scheduler->lane_pool, id_table_remove(&scheduler->lanes, dst));
}

void scheduler_advance(struct scheduler *scheduler, uint64_t packets)
{
    struct queued_message *first = scheduler->ready.first;
    uint32_t dst = first->message.dst;
    scheduler->state.clock += packets;
    scheduler->state.queued_packets -= packets;
    first->started += packets;

    if (first->started == first->message.packets) {
        pool_give(scheduler->entries, message_queue_pop(&scheduler->ready));
        scheduler->queued_messages--;
    } else if (scheduler->takes_turns) {
        message_queue_move_last(&scheduler->ready, ++scheduler->state.turn);
    } else {
        first->key -= (int128)((uint128)first->fall * packets);
        return;
    }
    if (scheduler->lanes.count)
        send_up_next(scheduler, dst);
}

enum hold_result scheduler_hold(struct scheduler *scheduler)
{
    uint32_t dst = scheduler_first(scheduler)->message.dst;
    struct lane *lane = id_table_find(&scheduler->lanes, dst);
    if (!lane) {
        lane = pool_take(&scheduler->lane_pool);
        if (!lane || !id_table_insert(&scheduler->lanes, dst, lane))
            return HOLD_NO_MEMORY;
        *lane = (struct lane){.open = true};
    }
    message_queue_push(&lane->held, message_queue_pop(&scheduler->ready));
    bool was_open = lane->open;
    lane->open = false;
    return was_open ? HOLD_BEGAN : HOLD_CONTINUES;
}

void scheduler_release(struct scheduler *scheduler, uint32_t dst)
{
    struct lane *lane = id_table_find(&scheduler->lanes, dst);
    if (!lane)
        return;
    lane->open = true;
    send_up_next(scheduler, dst);
}

void scheduler_abandon(struct scheduler *scheduler,
                       void (*visit)(void *context, const struct queued_message *entry),
                       void *context)
{
    while (scheduler->ready.first)
        visit(context, message_queue_pop(&scheduler->ready));
    size_t cursor = 0;
    for (struct lane *lane; (lane = id_table_next(&scheduler->lanes, &cursor));)
        while (lane->held.first)
            visit(context, message_queue_pop(&lane->held));
    id_table_free(&scheduler->lanes);
    scheduler->queued_messages = scheduler->state.queued_packets = 0;
}
