#include "nicsim/sender/scheduler.h"

#include "nicsim/sender/held_queues.h"
#include "nicsim/sender/rules.h"

void scheduler_init(struct scheduler *scheduler, const struct scheduler_config *config)
{
    const struct policy *policy = config->policy;
    struct queue_rules rules = config->rules;
    *scheduler = (struct scheduler){
        .policy = policy,
        .takes_turns = policy->kind->takes_turns,
        .tunes_alpha = policy->kind->tunes_alpha,
        .plain = !policy->kind->oldest_turn && !rules.in_order && !rules.most_outstanding &&
                 !rules.piece_packets,
        .rules = rules,
        .state = {.packet_ps = config->packet_ps, .boost_rate = config->boost_rate},
        .entries = config->sibling ? config->sibling->entries : &scheduler->own_entries,
        .own_entries = POOL_OF(struct queued_message),
        .held_pool = POOL_OF(struct held_queue),
    };
}

void scheduler_free(struct scheduler *scheduler)
{
    id_table_free(&scheduler->held_queues);
    pool_free(&scheduler->own_entries);
    pool_free(&scheduler->held_pool);
    id_table_free(&scheduler->app_queues);
    pool_free(&scheduler->app_pool);
    auto_alpha_destroy(scheduler->tuner);
}

static void move_ranked_anew(struct scheduler *scheduler, struct message_queue from,
                             struct message_queue *to)
{
    while (from.first) {
        struct queued_message *entry = message_queue_pop(&from);
        rules_apply_alpha(scheduler, entry);
        message_queue_push(to, entry);
    }
}

/*
 * Ranks every message again under the tuner's new alpha. An open held queue's best message may then
 * no longer be the one in the ready queue, so all of its messages move there.
 */
SELDOM static void apply_alpha(struct scheduler *scheduler)
{
    struct message_queue ready = scheduler->ready;
    size_t cursor = 0;
    scheduler->state.alpha = scheduler->tuner->chosen.alpha;
    scheduler->ready = (struct message_queue){0};
    move_ranked_anew(scheduler, ready, &scheduler->ready);
    for (struct held_queue *held; (held = id_table_next(&scheduler->held_queues, &cursor));) {
        struct message_queue messages = held->messages;
        held->messages = (struct message_queue){0};
        move_ranked_anew(scheduler, messages, held->open ? &scheduler->ready : &held->messages);
    }
}

SELDOM static bool tune_alpha(struct scheduler *scheduler, uint64_t packets)
{
    if ((!scheduler->tuner && !(scheduler->tuner = auto_alpha_create(scheduler->policy))) ||
        !auto_alpha_arrive(scheduler->tuner, packets, scheduler->queued_messages,
                           scheduler->state.queued_packets))
        return false;
    if (scheduler->state.alpha != scheduler->tuner->chosen.alpha)
        apply_alpha(scheduler);
    return true;
}

bool scheduler_push(struct scheduler *scheduler, const struct message *message)
{
    return scheduler_push_attached(scheduler, message, NULL);
}

bool scheduler_push_attached(struct scheduler *scheduler, const struct message *message,
                             void *attachment)
{
    struct queued_message *entry = pool_take(scheduler->entries);
    if (!entry)
        return false;
    if (scheduler->tunes_alpha) {
        if (!tune_alpha(scheduler, message->packets)) {
            pool_give(scheduler->entries, entry);
            return false;
        }
        entry->arrival_clock = scheduler->state.clock;
    }
    scheduler->queued_messages++;
    scheduler->state.queued_packets += message->packets;
    entry->started = 0;
    entry->message = *message;
    entry->attachment = attachment;
    if (!scheduler->plain)
        return rules_push(scheduler, entry);
    entry->order = ++scheduler->state.turn;
    struct rank rank = scheduler->policy->kind->rank(scheduler->policy, &scheduler->state, message);
    entry->key = rank.key - urgency_of(entry);
    entry->fall = rank.fall;
    message_queue_push(&scheduler->ready, entry);
    return true;
}

uint64_t scheduler_train_length(const struct scheduler *scheduler)
{
    const struct queued_message *first = scheduler_first(scheduler);
    if (scheduler->takes_turns && scheduler->queued_messages > 1)
        return 1;
    uint64_t left = first->message.packets - first->started;
    return scheduler->plain ? left : min_u64(left, scheduler->train_limit);
}

void scheduler_advance(struct scheduler *scheduler, uint64_t packets)
{
    struct queued_message *first = scheduler->chosen ? scheduler->chosen : scheduler->ready.first;
    uint32_t dst = first->message.dst;
    scheduler->state.clock += packets;
    scheduler->state.queued_packets -= packets;
    first->started += packets;

    if (!scheduler->plain || first->message.urgent) {
        rules_advance(scheduler, first, packets);
        return;
    }
    if (first->started == first->message.packets) {
        pool_give(scheduler->entries, message_queue_pop(&scheduler->ready));
        scheduler->queued_messages--;
    } else if (scheduler->takes_turns) {
        message_queue_move_last(&scheduler->ready, ++scheduler->state.turn);
    } else {
        first->key -= (int128)((uint128)first->fall * packets);
        return;
    }
    if (scheduler->held_queues.count)
        held_queues_refill(scheduler, dst);
}

void scheduler_drop_first(struct scheduler *scheduler)
{
    struct queued_message *first = scheduler->chosen ? scheduler->chosen : scheduler->ready.first;
    uint64_t left = first->message.packets - first->started;
    /* This cancels what scheduler_advance adds to the clock. */
    scheduler->state.clock -= left;
    scheduler_advance(scheduler, left);
}

enum hold_result scheduler_hold(struct scheduler *scheduler)
{
    uint32_t dst = scheduler_first(scheduler)->message.dst;
    struct held_queue *held = id_table_find(&scheduler->held_queues, dst);
    if (!held) {
        held = pool_take(&scheduler->held_pool);
        if (!held || !id_table_insert(&scheduler->held_queues, dst, held))
            return HOLD_NO_MEMORY;
        *held = (struct held_queue){.open = true};
    }
    if (scheduler_first(scheduler) == scheduler->ready.first)
        message_queue_push(&held->messages, message_queue_pop(&scheduler->ready));
    bool was_open = held->open;
    held->open = false;
    if (!scheduler->plain)
        rules_choose(scheduler);
    return was_open ? HOLD_BEGAN : HOLD_CONTINUES;
}

enum hold_result scheduler_hold_for(struct scheduler *scheduler, uint32_t reason)
{
    struct queued_message *first = scheduler->chosen ? scheduler->chosen : scheduler->ready.first;
    uint32_t earlier = first->message.dst;
    first->message.dst = reason;
    enum hold_result result = scheduler_hold(scheduler);
    if (result == HOLD_NO_MEMORY) {
        first->message.dst = earlier;
        return result;
    }
    held_queues_refill(scheduler, earlier);
    if (!scheduler->plain)
        rules_choose(scheduler);
    return result;
}

void scheduler_release(struct scheduler *scheduler, uint32_t dst)
{
    struct held_queue *held = id_table_find(&scheduler->held_queues, dst);
    if (!held)
        return;
    held->open = true;
    held_queues_refill(scheduler, dst);
    if (!scheduler->plain)
        rules_choose(scheduler);
}

static void abandon_queue(struct message_queue *queue,
                          void (*visit)(void *context, const struct queued_message *entry),
                          void *context)
{
    while (queue->first) {
        const struct queued_message *entry = message_queue_pop(queue);
        if (entry->started < entry->message.packets)
            visit(context, entry);
    }
}

void scheduler_abandon(struct scheduler *scheduler,
                       void (*visit)(void *context, const struct queued_message *entry),
                       void *context)
{
    abandon_queue(&scheduler->ready, visit, context);
    rules_abandon(scheduler, visit, context);
    size_t cursor = 0;
    for (struct held_queue *held; (held = id_table_next(&scheduler->held_queues, &cursor));)
        abandon_queue(&held->messages, visit, context);
    id_table_free(&scheduler->held_queues);
    scheduler->queued_messages = scheduler->state.queued_packets = 0;
}
