#include "nicsim/sender/held_queues.h"

bool held_queues_is_closed(const struct scheduler *scheduler, uint32_t dst)
{
    const struct held_queue *held = id_table_find(&scheduler->held_queues, dst);
    return held && !held->open;
}

SELDOM void held_queues_refill(struct scheduler *scheduler, uint32_t dst)
{
    struct held_queue *held = id_table_find(&scheduler->held_queues, dst);
    if (!held || !held->open)
        return;
    if (held->messages.first)
        message_queue_push(&scheduler->ready, message_queue_pop(&held->messages));
    if (!held->messages.first)
        pool_give(&scheduler->held_pool, id_table_remove(&scheduler->held_queues, dst));
}
