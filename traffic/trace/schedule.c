#include "traffic/trace/schedule.h"

#include <inttypes.h>
#include <stdlib.h>

#include "traffic/graph/check.h"

bool schedule_check_options(const struct trace_builder *builder, const char *what,
                            struct error *error)
{
    const struct trace_options *options = builder->options;
    if (options->visit)
        return fail_input(error, "its %s have no place in a CSV trace; replay the file itself",
                          what);
    return (!options->from_ps && options->to_ps == PICOS_NEVER) ||
           fail_input(error,
                      "its %s decide when messages start, so --from and --to cannot choose among "
                      "them",
                      what);
}

bool schedule_begin(struct trace_builder *builder, uint32_t rank_count, const char *origin_name,
                    struct error *error)
{
    struct trace *trace = builder->trace;
    if (!schedule_check_options(builder, "dependencies", error))
        return false;
    if (builder->options->one_link)
        return fail_input(error, "between hosts only the driver can react to a message, and here "
                                 "every rank must; run it in one process, without --peer");
    trace->has_ranks = true;
    if (!(trace->graph = graph_create(rank_count, origin_name)))
        return fail_memory(error);
    for (uint32_t rank = 0, name; rank < rank_count; rank++)
        if (!node_names_find_number(&trace->names, rank, &name, error))
            return false;
    return true;
}

static bool count_message(void *builder, struct message *message)
{
    builder_add_untimed(builder, message);
    return true;
}

/* No step has more than one message, so this is known before the long work of counting them. */
static bool count_messages(struct trace_builder *builder, struct error *error)
{
    const struct graph *graph = builder->trace->graph;
    uint64_t steps = 0;
    for (size_t i = 0; i < graph->calls.count; i++) {
        const struct call *call = ring_at(&graph->calls, i);
        steps +=
            (uint64_t)call->member_count * call->choice.algorithm->step_count(call->member_count);
    }
    if (steps > MOST_GRAPH_MESSAGES)
        return fail_input(
            error, "its ranks would take %" PRIu64 " steps in all, past the limit of 2^32", steps);
    graph_visit_messages(graph, count_message, builder);
    return true;
}

/* With wildcards, another order of arrivals may still let it finish. */
static bool rehearse(struct trace_builder *builder, struct error *error)
{
    struct trace *trace = builder->trace;
    if (!(trace->ideal_ranks = calloc(trace->graph->rank_count, sizeof *trace->ideal_ranks)))
        return fail_memory(error);
    struct graph_run *run = graph_rehearse(trace->graph, error);
    if (!run)
        return false;
    char why[sizeof(struct operation_name) * 3];
    bool finishes = graph_run_times(run, trace->ideal_ranks);
    bool may_finish = finishes || graph_run_used_wildcard(run);
    if (!finishes)
        graph_run_explain(run, why, sizeof why);
    graph_run_destroy(run);
    if (may_finish && !finishes)
        builder_note(builder, true, "Whether it finishes depends on what its wildcards match: %s.",
                     why);
    return may_finish || fail_input(error, "the ranks deadlock: %s", why);
}

bool schedule_finish(struct trace_builder *builder, struct error *error)
{
    struct graph *graph = builder->trace->graph;
    uint64_t spare_sends;
    if (!graph_seal(graph, error) || !graph_check_cycles(graph, error) ||
        !graph_check_receives(graph, &spare_sends, error) || !count_messages(builder, error) ||
        !rehearse(builder, error))
        return false;
    if (spare_sends)
        builder_note(builder, true,
                     "No receive is left for %" PRIu64 " of its sends. They are still carried.",
                     spare_sends);
    return true;
}

static bool add_collective(struct graph *graph, struct collective_choice choice, uint64_t bytes,
                           struct error *error)
{
    for (uint32_t rank = 0; rank < graph->rank_count; rank++) {
        struct operation part = {.kind = OPERATION_COLLECTIVE, .bytes = bytes, .place = rank};
        if (!graph_add_member(graph, rank, error) || !graph_add(graph, rank, &part, error))
            return false;
    }
    return graph_add_call(graph, (struct call){.choice = choice, .member_count = graph->rank_count},
                          error);
}

bool trace_of_collective(struct collective_choice choice, uint32_t rank_count, uint64_t bytes,
                         const struct trace_options *options, struct trace *trace,
                         struct error *error)
{
    struct trace_builder builder;
    *trace = (struct trace){.traffic = calloc(rank_count, sizeof *trace->traffic)};
    builder_init(&builder, options, trace, NULL);
    bool ok = (trace->traffic || fail_memory(error)) &&
              schedule_begin(&builder, rank_count, NULL, error) &&
              add_collective(trace->graph, choice, bytes, error) &&
              graph_seal(trace->graph, error) && count_messages(&builder, error) &&
              builder_finish(&builder, error);
    builder_free(&builder);
    return ok;
}
