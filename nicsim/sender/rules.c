#include "nicsim/sender/rules.h"

#include "nicsim/sender/held_queues.h"

/* The mean backlog is a moving average over about this many arrivals. */
#define BACKLOG_MEMORY (1 << 20)

/* An application's messages at this sender. Those past its limit wait their turn here. */
struct app_queue {
    uint64_t admitted; /* messages within the limit, which the policy may choose */
    uint64_t waiting_packets;
    struct queued_message *front, *back; /* of those that wait */
    struct queued_message *latest;       /* the last to arrive; NULL once it has been sent */
};

static bool is_sent(const struct queued_message *entry)
{
    return entry->started == entry->message.packets;
}

/* The oldest message's stored key lags behind its true one; see rules_advance. */
static int128 true_key(const struct scheduler *scheduler, const struct queued_message *entry)
{
    return entry->key - (entry == scheduler->oldest ? scheduler->oldest_lag : 0);
}

static uint64_t left_in_piece(const struct scheduler *scheduler, const struct queued_message *entry)
{
    uint64_t left = entry->message.packets - entry->started, piece = scheduler->rules.piece_packets;
    return piece ? min_u64(left, piece - entry->started % piece) : left;
}

static void rank_at_clock(const struct scheduler *scheduler, struct queued_message *entry,
                          uint64_t clock)
{
    struct queue_state state = scheduler->state;
    struct message piece = entry->message;
    state.clock = clock;
    piece.packets = left_in_piece(scheduler, entry);
    struct rank rank = scheduler->policy->kind->rank(scheduler->policy, &state, &piece);
    entry->key = rank.key - urgency_of(entry);
    entry->fall = rank.fall;
}

void rules_apply_alpha(const struct scheduler *scheduler, struct queued_message *entry)
{
    rank_at_clock(scheduler, entry, entry->arrival_clock);
}

/* Ranks the next piece of a message as if it arrived now. */
static void rank_anew(struct scheduler *scheduler, struct queued_message *entry)
{
    entry->order = ++scheduler->state.turn;
    if (scheduler->tunes_alpha)
        entry->arrival_clock = scheduler->state.clock;
    rank_at_clock(scheduler, entry, scheduler->state.clock);
}

/* How many of an application's messages may compete at once; 0 for any number. */
static uint64_t app_limit(const struct scheduler *scheduler)
{
    return scheduler->rules.in_order ? 1 : scheduler->rules.most_outstanding;
}

static bool join_app(struct scheduler *scheduler, struct queued_message *entry)
{
    struct app_queue *queue = id_table_find(&scheduler->app_queues, entry->message.app);
    if (!queue) {
        scheduler->app_pool.item_bytes = sizeof *queue;
        queue = pool_take(&scheduler->app_pool);
        if (!queue || !id_table_insert(&scheduler->app_queues, entry->message.app, queue))
            return false;
        *queue = (struct app_queue){0};
    }
    /*
     * A message may not rank before the previous one of its application (Cherkasova and Rokicki,
     * section 11).
     */
    if (scheduler->rules.in_order && queue->latest && !scheduler->tunes_alpha) {
        int128 least =
            true_key(scheduler, queue->latest) + urgency_of(queue->latest) - urgency_of(entry);
        entry->key = entry->key < least ? least : entry->key;
    }
    queue->latest = entry;
    if (queue->admitted < app_limit(scheduler)) {
        queue->admitted++;
        message_queue_push(&scheduler->ready, entry);
        return true;
    }
    entry->next = NULL;
    *(queue->front ? &queue->back->next : &queue->front) = entry;
    queue->back = entry;
    queue->waiting_packets += entry->message.packets;
    return true;
}

static void leave_app(struct scheduler *scheduler, const struct queued_message *entry)
{
    struct app_queue *queue = id_table_find(&scheduler->app_queues, entry->message.app);
    struct queued_message *next = queue->front;
    queue->latest = queue->latest == entry ? NULL : queue->latest;
    if (next) {
        queue->front = next->next;
        queue->waiting_packets -= next->message.packets;
        if (!scheduler->rules.in_order || scheduler->takes_turns)
            rank_anew(scheduler, next);
        else if (scheduler->tunes_alpha)
            rules_apply_alpha(scheduler, next);
        message_queue_push(&scheduler->ready, next);
    } else if (!--queue->admitted) {
        pool_give(&scheduler->app_pool,
                  id_table_remove(&scheduler->app_queues, entry->message.app));
    }
}

/* Appends an entry to the list that runs from the oldest message to the youngest. */
static void join_age_list(struct scheduler *scheduler, struct queued_message *entry)
{
    struct queue_state *state = &scheduler->state;
    double found = (double)(state->queued_packets - entry->message.packets);
    state->mean_backlog +=
        (found - state->mean_backlog) / (double)min_u64(++scheduler->arrivals, BACKLOG_MEMORY);
    entry->arrival_clock = state->clock;
    entry->older = scheduler->youngest;
    entry->younger = NULL;
    *(entry->older ? &entry->older->younger : &scheduler->oldest) = entry;
    scheduler->youngest = entry;
}

static void leave_age_list(struct scheduler *scheduler, const struct queued_message *entry)
{
    if (!entry->older)
        scheduler->oldest_lag = 0;
    *(entry->older ? &entry->older->younger : &scheduler->oldest) = entry->younger;
    *(entry->younger ? &entry->younger->older : &scheduler->youngest) = entry->older;
}

SELDOM bool rules_push(struct scheduler *scheduler, struct queued_message *entry)
{
    rank_anew(scheduler, entry);
    if (!app_limit(scheduler))
        message_queue_push(&scheduler->ready, entry);
    else if (!join_app(scheduler, entry))
        return false;
    if (scheduler->policy->kind->oldest_turn)
        join_age_list(scheduler, entry);
    rules_choose(scheduler);
    return true;
}

/*
 * The queue gives up only its first entry. So when the oldest message is served out of turn, its
 * entry stays where it is, with a key that lags, and once sent it is dropped when it comes first.
 */
SELDOM void rules_advance(struct scheduler *scheduler, struct queued_message *entry,
                          uint64_t packets)
{
    int128 fall = (int128)((uint128)entry->fall * packets);
    uint64_t piece = scheduler->rules.piece_packets;
    bool at_front = entry == scheduler->ready.first;
    if (is_sent(entry)) {
        scheduler->queued_messages--;
        if (at_front)
            message_queue_pop(&scheduler->ready);
        if (scheduler->oldest)
            leave_age_list(scheduler, entry);
        if (app_limit(scheduler))
            leave_app(scheduler, entry);
        if (at_front) {
            held_queues_refill(scheduler, entry->message.dst);
            pool_give(scheduler->entries, entry);
        }
    } else if (entry == scheduler->oldest) {
        scheduler->oldest_lag += fall;
    } else if (scheduler->takes_turns || (piece && entry->started % piece == 0)) {
        message_queue_pop(&scheduler->ready);
        if (scheduler->takes_turns)
            entry->key = ++scheduler->state.turn - urgency_of(entry);
        else
            rank_anew(scheduler, entry);
        message_queue_push(&scheduler->ready, entry);
        held_queues_refill(scheduler, entry->message.dst);
    } else {
        entry->key -= fall;
    }
    rules_choose(scheduler);
}

SELDOM void rules_choose(struct scheduler *scheduler)
{
    struct queued_message *first, *oldest = scheduler->oldest;
    while ((first = scheduler->ready.first) && is_sent(first)) {
        message_queue_pop(&scheduler->ready);
        held_queues_refill(scheduler, first->message.dst);
        pool_give(scheduler->entries, first);
    }
    scheduler->chosen = NULL;
    scheduler->train_limit = first ? left_in_piece(scheduler, first) : 0;
    if (!first || !oldest || held_queues_is_closed(scheduler, oldest->message.dst) ||
        first->message.urgent > oldest->message.urgent)
        return;
    /* The oldest message goes at once if it ranks first anyway. Otherwise the policy says when. */
    struct oldest_turn turn = {.after = 0, .packets = UINT64_MAX};
    if (true_key(scheduler, oldest) + (oldest->order > first->order) > first->key)
        turn = scheduler->policy->kind->oldest_turn(
            scheduler->policy, &scheduler->state,
            (struct oldest_claim){.passed = scheduler->state.clock - oldest->arrival_clock -
                                            oldest->started,
                                  .left = left_in_piece(scheduler, oldest),
                                  .rival_key = (uint64_t)(first->key + urgency_of(first))});
    scheduler->chosen = turn.after ? NULL : oldest;
    scheduler->train_limit = turn.after ? turn.after : turn.packets;
}

bool scheduler_drop_from_fullest(struct scheduler *scheduler, struct message *dropped)
{
    struct app_queue *fullest = NULL;
    size_t cursor = 0;
    for (struct app_queue *queue; (queue = id_table_next(&scheduler->app_queues, &cursor));)
        if (queue->waiting_packets > (fullest ? fullest->waiting_packets : 0))
            fullest = queue;
    if (!fullest)
        return false;
    struct queued_message *entry = fullest->front;
    *dropped = entry->message;
    fullest->front = entry->next;
    fullest->waiting_packets -= dropped->packets;
    fullest->latest = fullest->latest == entry ? NULL : fullest->latest;
    scheduler->queued_messages--;
    scheduler->state.queued_packets -= dropped->packets;
    if (scheduler->oldest)
        leave_age_list(scheduler, entry);
    pool_give(scheduler->entries, entry);
    rules_choose(scheduler);
    return true;
}

void rules_abandon(struct scheduler *scheduler,
                   void (*visit)(void *context, const struct queued_message *entry), void *context)
{
    size_t cursor = 0;
    for (const struct app_queue *queue; (queue = id_table_next(&scheduler->app_queues, &cursor));)
        for (const struct queued_message *entry = queue->front; entry; entry = entry->next)
            visit(context, entry);
    id_table_free(&scheduler->app_queues);
    scheduler->chosen = scheduler->oldest = scheduler->youngest = NULL;
}
