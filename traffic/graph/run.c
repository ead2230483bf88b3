#include <stdlib.h>

#include "traffic/graph/state.h"

enum event_kind {
    EVENT_ROUND,     /* The rank starts its graph. */
    EVENT_COMPUTING, /* A computation gets its processor. */
    EVENT_FINISHED,  /* A computation or a flow has finished. */
    EVENT_SENT,      /* A message's last packet has left. */
    EVENT_RECEIVED,  /* A message has been delivered. */
};

/* Departures and outcomes are not reported in the order of their times, so all wait in a heap. */
struct event {
    struct heap_key key;
    struct envelope about; /* For the first three kinds, only its operation means anything. */
    uint32_t rank;
    enum event_kind kind;
};

void *run_take(struct graph_run *run, struct pool *pool)
{
    void *item = pool_take(pool);
    run->out_of_memory |= !item;
    return item;
}

void run_insert(struct graph_run *run, struct id_table *table, uint64_t key, void *value)
{
    run->out_of_memory |= !id_table_insert(table, key, value);
}

/* At one instant the ranks take turns by number, and each takes its events as they were made. */
static void plan(struct graph_run *run, uint32_t rank, picos time_ps, enum event_kind kind,
                 struct envelope about)
{
    struct event event = {
        .key = {.time_ps = time_ps, .order = (uint64_t)rank << 48 | run->ranks[rank].events_made++},
        .about = about,
        .rank = rank,
        .kind = kind};
    run->out_of_memory |= !heap_push(&run->events, &event);
}

static void make_ready(struct graph_run *run, uint32_t operation)
{
    run->out_of_memory |= !ring_append(&run->ready, &operation);
}

/* A trigger may have more dependencies than it needs, and ignores those that are met later. */
static void meet_dependency(struct graph_run *run, uint32_t operation)
{
    uint32_t *needs = &run->needs[operation];
    if (graph_operation(run->graph, operation)->kind == OPERATION_MULTISHOT ||
        (*needs && *needs < FINISHED && !--*needs))
        make_ready(run, operation);
}

/* A multishot trigger starts once for each firing. It counts those in place of its needs. */
static void shoot(struct graph_run *run, uint32_t index)
{
    const struct operation *operation = graph_operation(run->graph, index);
    uint32_t next = operation->first_dependent + run->needs[index]++ - operation->needs;
    if (next < graph_dependents_end(run->graph, index))
        meet_dependency(run, run->graph->dependents[next] / 2);
}

/* Meets the dependencies on an operation's start if `of_start`, or else those on its finish. */
static void tell_dependents(struct graph_run *run, uint32_t operation, bool of_start)
{
    const struct graph *graph = run->graph;
    uint32_t end = graph_dependents_end(graph, operation);
    for (uint32_t i = graph_operation(graph, operation)->first_dependent; i < end; i++)
        if (graph->dependents[i] % 2 == of_start)
            meet_dependency(run, graph->dependents[i] / 2);
}

void run_finish(struct graph_run *run, uint32_t operation)
{
    struct rank_state *rank = present_rank(run);
    run->needs[operation] = FINISHED;
    rank->finish_ps = rank->now_ps;
    tell_dependents(run, operation, false);
    if (!--rank->unfinished && ++rank->round < run->options.repeat)
        plan(run, run->rank, rank->now_ps, EVENT_ROUND, (struct envelope){0});
}

static void post(struct graph_run *run, struct message message)
{
    message.arrival_ps = present_rank(run)->now_ps;
    run->out_of_memory |= !ring_append(&run->outbox, &message);
}

/* An id depends on nothing but its own rank, so every policy hashes a message onto one path. */
void run_send(struct graph_run *run, struct envelope envelope, uint64_t bytes)
{
    uint64_t id = present_rank(run)->messages_made++ * run->graph->rank_count + run->rank;
    struct envelope *kept = run_take(run, &run->envelope_pool);
    if (!kept)
        return;
    envelope.src = run->rank;
    *kept = envelope;
    run_insert(run, &run->envelopes, id, kept);
    post(run, (struct message){
                  .id = (int64_t)id, .bytes = bytes, .src = envelope.src, .dst = envelope.dst});
}

static picos duration_of(const struct graph_run *run, const struct operation *operation)
{
    return run->options.speed == 1
               ? operation->duration_ps
               : picos_round((double)operation->duration_ps / run->options.speed);
}

static void begin_computing(struct graph_run *run, uint32_t index)
{
    struct rank_state *rank = present_rank(run);
    picos end_ps =
        picos_min(rank->now_ps + duration_of(run, graph_operation(run->graph, index)), PICOS_LIMIT);
    rank->computing_ps += picos_max(0, end_ps - picos_max(rank->now_ps, rank->busy_until_ps));
    rank->busy_until_ps = picos_max(rank->busy_until_ps, end_ps);
    tell_dependents(run, index, true);
    plan(run, run->rank, end_ps, EVENT_FINISHED, (struct envelope){.operation = index});
}

/* A processor takes its computations in the order in which they became ready. */
static void queue_computation(struct graph_run *run, uint32_t index)
{
    const struct operation *operation = graph_operation(run->graph, index);
    struct rank_state *rank = present_rank(run);
    picos *free_ps = &rank->free_ps[operation->processor];
    picos start_ps = picos_max(rank->now_ps, *free_ps);
    *free_ps = picos_min(start_ps + duration_of(run, operation), PICOS_LIMIT);
    if (start_ps == rank->now_ps)
        begin_computing(run, index);
    else
        plan(run, run->rank, start_ps, EVENT_COMPUTING, (struct envelope){.operation = index});
}

static void start(struct graph_run *run, uint32_t index)
{
    const struct operation *operation = graph_operation(run->graph, index);
    if (operation->kind == OPERATION_MULTISHOT) {
        shoot(run, index);
        return;
    }
    run->needs[index] = STARTED;
    if (operation->kind != OPERATION_COMPUTE)
        tell_dependents(run, index, true);
    switch (operation->kind) {
    case OPERATION_COMPUTE:
        queue_computation(run, index);
        break;
    case OPERATION_SEND:
        run_send(run,
                 (struct envelope){.dst = operation->peer,
                                   .operation = index,
                                   .sequence = run->sequences[operation->channel]++},
                 operation->bytes);
        break;
    case OPERATION_RECEIVE:
        match_receive(run, index);
        break;
    case OPERATION_COLLECTIVE:
        collective_start(run, index);
        break;
    case OPERATION_FLOW:
        post(run, (struct message){.id = index,
                                   .bytes = operation->bytes,
                                   .src = operation->src,
                                   .dst = operation->peer});
        break;
    default:
        run_finish(run, index);
    }
}

/* A flow that needs nothing has a time of its own, at which the caller sends it. */
static void begin_round(struct graph_run *run)
{
    const struct graph_rank *own = &run->graph->ranks[run->rank];
    present_rank(run)->unfinished = own->count;
    for (uint32_t i = own->first; i < own->first + own->count; i++) {
        const struct operation *operation = graph_operation(run->graph, i);
        run->needs[i] = operation->needs;
        if (!operation->needs && operation->kind < OPERATION_FLOW)
            make_ready(run, i);
    }
}

static void handle(struct graph_run *run, const struct event *event)
{
    uint32_t operation = event->about.operation;
    bool is_collective = graph_operation(run->graph, operation)->kind == OPERATION_COLLECTIVE;
    run->rank = event->rank;
    present_rank(run)->now_ps = picos_max(present_rank(run)->now_ps, (picos)event->key.time_ps);
    if (event->kind == EVENT_ROUND)
        begin_round(run);
    else if (event->kind == EVENT_COMPUTING)
        begin_computing(run, operation);
    else if (event->kind == EVENT_RECEIVED)
        (is_collective ? collective_received : match_message)(run, &event->about);
    else if (is_collective)
        collective_sent(run, &event->about);
    else
        run_finish(run, operation);
}

picos graph_run_next(const struct graph_run *run)
{
    const struct event *event = heap_first(&run->events);
    if (run->out_of_memory || run->outbox.count || run->ready.count)
        return present_rank(run)->now_ps;
    return event ? (picos)event->key.time_ps : PICOS_NEVER;
}

bool graph_run_step(struct graph_run *run, struct message *message, size_t *count,
                    struct error *error)
{
    picos due_ps = graph_run_next(run);
    if (due_ps >= PICOS_LIMIT && due_ps != PICOS_NEVER)
        return fail_input(error, "the schedule passes the limit of %d days", PICOS_LIMIT_DAYS);
    while (!run->outbox.count && !run->out_of_memory) {
        const struct event *first = heap_first(&run->events);
        if (run->ready.count) {
            uint32_t operation = *(uint32_t *)ring_front(&run->ready);
            ring_pop(&run->ready);
            start(run, operation);
        } else if (first && first->key.time_ps <= due_ps) {
            struct event event = *first;
            heap_pop(&run->events);
            handle(run, &event);
        } else {
            break;
        }
    }
    *count = run->outbox.count > 0;
    if (*count) {
        *message = *(struct message *)ring_front(&run->outbox);
        ring_pop(&run->outbox);
    }
    return !run->out_of_memory || fail_memory(error);
}

void graph_run_departed(struct graph_run *run, int64_t id, picos end_ps)
{
    const struct envelope *envelope = id_table_find(&run->envelopes, (uint64_t)id);
    if (envelope)
        plan(run, envelope->src, end_ps, EVENT_SENT, *envelope);
}

/* A flow has no envelope, as its id is its operation. */
void graph_run_settled(struct graph_run *run, int64_t id, enum outcome outcome, picos done_ps)
{
    struct envelope *envelope = id_table_remove(&run->envelopes, (uint64_t)id);
    if (!envelope) {
        if (outcome == OUTCOME_DELIVERED)
            plan(run, 0, done_ps, EVENT_FINISHED, (struct envelope){.operation = (uint32_t)id});
        return;
    }
    if (outcome == OUTCOME_DELIVERED) {
        plan(run, envelope->dst, done_ps, EVENT_RECEIVED, *envelope);
    } else if (run->first_loss == OUTCOME_DELIVERED) {
        run->first_loss = outcome;
        run->first_lost = *envelope;
    }
    pool_give(&run->envelope_pool, envelope);
}

static bool init_rank(struct graph_run *run, uint32_t number)
{
    const struct graph_rank *own = &run->graph->ranks[number];
    struct rank_state *rank = &run->ranks[number];
    rank->now_ps = rank->finish_ps = run->options.start_ps;
    TAILQ_INIT(&rank->wildcards);
    TAILQ_INIT(&rank->unexpected);
    if (own->count)
        plan(run, number, rank->now_ps, EVENT_ROUND, (struct envelope){0});
    else
        rank->round = run->options.repeat;
    return !own->processor_count ||
           (rank->free_ps = calloc(own->processor_count, sizeof *rank->free_ps));
}

struct graph_run *graph_run_create(const struct graph *graph, struct graph_run_options options)
{
    struct graph_run *run = malloc(sizeof *run);
    if (!run)
        return NULL;
    *run = (struct graph_run){
        .graph = graph,
        .options = options,
        .ranks = calloc(graph->rank_count, sizeof *run->ranks),
        .needs = calloc(graph->operations.count + 1, sizeof *run->needs),
        .sequences = calloc(graph->channel_count + 1, sizeof *run->sequences),
        .inboxes = calloc(graph->channel_count + 1, sizeof *run->inboxes),
        .events = HEAP_OF(struct event),
        .ready = RING_OF(uint32_t),
        .outbox = RING_OF(struct message),
        .envelope_pool = POOL_OF(struct envelope),
        .unmatched_pool = POOL_OF(struct unmatched),
        .progress_pool = POOL_OF(struct progress),
    };
    bool ok = run->ranks && run->needs && run->sequences && run->inboxes;
    for (uint32_t rank = 0; ok && rank < graph->rank_count; rank++)
        ok = init_rank(run, rank);
    if (ok && !run->out_of_memory)
        return run;
    graph_run_destroy(run);
    return NULL;
}

void graph_run_destroy(struct graph_run *run)
{
    if (!run)
        return;
    for (uint32_t i = 0; run->ranks && i < run->graph->rank_count; i++) {
        free(run->ranks[i].free_ps);
        id_table_free(&run->ranks[i].overtaken);
        id_table_free(&run->ranks[i].collectives);
        id_table_free(&run->ranks[i].early_steps);
    }
    free(run->ranks);
    free(run->needs);
    free(run->sequences);
    free(run->inboxes);
    heap_free(&run->events);
    ring_free(&run->ready);
    ring_free(&run->outbox);
    id_table_free(&run->envelopes);
    pool_free(&run->envelope_pool);
    pool_free(&run->unmatched_pool);
    pool_free(&run->progress_pool);
    free(run);
}
