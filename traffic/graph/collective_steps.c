/*
 * Takes a rank through the steps of a collective. A step ends when its message has been received,
 * or if it receives none, when the rank's sends have left.
 */
#include "traffic/graph/state.h"

#define STEP_BITS 17

_Static_assert(2 * MOST_NODES <= 1 << STEP_BITS, "two rounds of a ring fit");

static uint64_t step_key(uint64_t instance, uint32_t step)
{
    return instance << STEP_BITS | step;
}

static uint64_t instance_of(const struct graph_run *run, uint32_t rank, uint32_t operation)
{
    return run->ranks[rank].round * run->graph->calls.count +
           graph_operation(run->graph, operation)->call;
}

static const struct call *call_of(const struct graph_run *run, const struct progress *progress)
{
    return graph_call(run->graph, graph_operation(run->graph, progress->operation));
}

static uint32_t step_count(const struct call *call)
{
    return call->choice.algorithm->step_count(call->member_count);
}

static struct step step_at(const struct graph_run *run, const struct progress *progress,
                           uint32_t number)
{
    const struct call *call = call_of(run, progress);
    return call->choice.algorithm->step(
        call->member_count, graph_operation(run->graph, progress->operation)->place, number);
}

static void send_step(struct graph_run *run, struct progress *progress, uint32_t number)
{
    const struct call *call = call_of(run, progress);
    struct step step = step_at(run, progress, number);
    if (step.to == NOBODY)
        return;
    progress->sends_under_way++;
    run_send(run,
             (struct envelope){.dst = graph_member(run->graph, call, step.to),
                               .operation = progress->operation,
                               .step = number,
                               .sequence = progress->instance},
             step_bytes(step, call->member_count,
                        graph_operation(run->graph, progress->operation)->bytes));
}

static bool end_step(struct graph_run *run, const struct progress *progress)
{
    struct step step = step_at(run, progress, progress->step);
    if (step.from == NOBODY)
        return step.to == NOBODY || !progress->sends_under_way;
    return id_table_remove(&present_rank(run)->early_steps,
                           step_key(progress->instance, progress->step)) != NULL;
}

static void advance(struct graph_run *run, struct progress *progress)
{
    const struct call *call = call_of(run, progress);
    uint32_t count = step_count(call);
    while (progress->step < count && end_step(run, progress))
        if (++progress->step < count && !call->choice.algorithm->sends_at_once)
            send_step(run, progress, progress->step);
    if (progress->step < count || progress->sends_under_way)
        return;
    id_table_remove(&present_rank(run)->collectives, progress->instance);
    run_finish(run, progress->operation);
    pool_give(&run->progress_pool, progress);
}

void collective_start(struct graph_run *run, uint32_t operation)
{
    struct progress *progress = run_take(run, &run->progress_pool);
    if (!progress)
        return;
    *progress = (struct progress){.instance = instance_of(run, run->rank, operation),
                                  .operation = operation};
    run_insert(run, &present_rank(run)->collectives, progress->instance, progress);
    const struct call *call = call_of(run, progress);
    for (uint32_t i = 0; i < step_count(call) && (!i || call->choice.algorithm->sends_at_once); i++)
        send_step(run, progress, i);
    advance(run, progress);
}

void collective_sent(struct graph_run *run, const struct envelope *envelope)
{
    struct progress *progress = id_table_find(&present_rank(run)->collectives, envelope->sequence);
    progress->sends_under_way--;
    advance(run, progress);
}

/* The table of early steps is a set, so any pointer serves as a value. */
void collective_received(struct graph_run *run, const struct envelope *envelope)
{
    struct rank_state *rank = present_rank(run);
    struct progress *progress = id_table_find(&rank->collectives, envelope->sequence);
    run_insert(run, &rank->early_steps, step_key(envelope->sequence, envelope->step), rank);
    if (progress)
        advance(run, progress);
}

uint32_t collective_awaited_rank(const struct graph_run *run, uint32_t rank, uint32_t operation)
{
    const struct progress *progress =
        id_table_find(&run->ranks[rank].collectives, instance_of(run, rank, operation));
    if (!progress || progress->step == step_count(call_of(run, progress)))
        return NOBODY;
    uint32_t from = step_at(run, progress, progress->step).from;
    return from == NOBODY ? NOBODY : graph_member(run->graph, call_of(run, progress), from);
}
