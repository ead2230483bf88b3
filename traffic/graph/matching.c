/*
 * Gives each message to the earliest receive that fits it. The messages of a channel match in the
 * order in which they were sent, although a policy may let a short one overtake. Its sequence then
 * tells the receiver of those before it, which take their receives first.
 */
#include "traffic/graph/state.h"

static struct unmatched *first_in(const struct inbox *inbox)
{
    return inbox->last ? inbox->last->next : NULL;
}

static void enqueue(struct inbox *inbox, struct unmatched *item)
{
    item->next = inbox->last ? inbox->last->next : item;
    if (inbox->last)
        inbox->last->next = item;
    inbox->last = item;
}

static void dequeue(struct inbox *inbox)
{
    if (inbox->last->next == inbox->last)
        inbox->last = NULL;
    else
        inbox->last->next = inbox->last->next->next;
}

static struct inbox *inbox_of(const struct graph_run *run, uint32_t operation)
{
    return &run->inboxes[graph_operation(run->graph, operation)->channel];
}

static bool fits(const struct graph_run *run, uint32_t receive, const struct unmatched *message)
{
    const struct operation *wanted = graph_operation(run->graph, receive);
    return (wanted->peer == ANY || wanted->peer == message->src) &&
           (wanted->tag == ANY || wanted->tag == graph_operation(run->graph, message->send)->tag);
}

static void finish_if_complete(struct graph_run *run, struct unmatched *message)
{
    if (!message->has_come || message->receive == NO_OPERATION)
        return;
    run->used_wildcard |= is_wildcard(graph_operation(run->graph, message->receive));
    run_finish(run, message->receive);
    pool_give(&run->unmatched_pool, message);
}

static struct unmatched *find_message(const struct graph_run *run, uint32_t receive)
{
    struct unmatched *message;
    if (!is_wildcard(graph_operation(run->graph, receive))) {
        message = first_in(inbox_of(run, receive));
        return message && message->receive == NO_OPERATION ? message : NULL;
    }
    message = TAILQ_FIRST(&present_rank(run)->unexpected);
    while (message && !fits(run, receive, message))
        message = TAILQ_NEXT(message, listed);
    return message;
}

void match_receive(struct graph_run *run, uint32_t operation)
{
    struct rank_state *rank = present_rank(run);
    struct unmatched *message = find_message(run, operation);
    if (message) {
        dequeue(inbox_of(run, message->send));
        TAILQ_REMOVE(&rank->unexpected, message, listed);
        message->receive = operation;
        finish_if_complete(run, message);
        return;
    }
    struct unmatched *receive = run_take(run, &run->unmatched_pool);
    if (!receive)
        return;
    *receive = (struct unmatched){.order = rank->receives_started++, .receive = operation};
    if (is_wildcard(graph_operation(run->graph, operation)))
        TAILQ_INSERT_TAIL(&rank->wildcards, receive, listed);
    else
        enqueue(inbox_of(run, operation), receive);
}

/* Takes the earliest receive that fits out of its queue. Returns NULL if there is none. */
static struct unmatched *take_receive(struct graph_run *run, const struct unmatched *message)
{
    struct rank_state *rank = present_rank(run);
    struct inbox *inbox = inbox_of(run, message->send);
    struct unmatched *exact = first_in(inbox);
    if (exact && exact->receive == NO_OPERATION)
        return NULL;
    for (struct unmatched *wildcard = TAILQ_FIRST(&rank->wildcards);
         wildcard && (!exact || wildcard->order < exact->order);
         wildcard = TAILQ_NEXT(wildcard, listed)) {
        if (fits(run, wildcard->receive, message)) {
            TAILQ_REMOVE(&rank->wildcards, wildcard, listed);
            return wildcard;
        }
    }
    if (exact)
        dequeue(inbox);
    return exact;
}

/* The rank learns of the next message of an envelope's channel. Returns NULL without memory. */
static struct unmatched *learn_of_next(struct graph_run *run, const struct envelope *envelope)
{
    struct unmatched *message = run_take(run, &run->unmatched_pool);
    if (!message)
        return NULL;
    *message = (struct unmatched){
        .receive = NO_OPERATION, .send = envelope->operation, .src = envelope->src};
    struct unmatched *receive = take_receive(run, message);
    if (receive) {
        message->receive = receive->receive;
        pool_give(&run->unmatched_pool, receive);
    } else {
        enqueue(inbox_of(run, message->send), message);
        TAILQ_INSERT_TAIL(&present_rank(run)->unexpected, message, listed);
    }
    return message;
}

void match_message(struct graph_run *run, const struct envelope *envelope)
{
    struct id_table *overtaken = &present_rank(run)->overtaken;
    struct inbox *inbox = inbox_of(run, envelope->operation);
    uint64_t channel = (uint64_t)graph_operation(run->graph, envelope->operation)->channel << 32;
    struct unmatched *message = id_table_remove(overtaken, channel | envelope->sequence);
    while (!message) {
        uint32_t sequence = inbox->known++;
        struct unmatched *next = learn_of_next(run, envelope);
        if (!next || run->out_of_memory)
            return;
        if (sequence == envelope->sequence)
            message = next;
        else
            run_insert(run, overtaken, channel | sequence, next);
    }
    message->has_come = true;
    finish_if_complete(run, message);
}
