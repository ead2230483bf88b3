#include "traffic/graph/graph.h"

#include <assert.h>
#include <stdlib.h>

#include "traffic/graph/channels.h"

struct dependency {
    uint32_t needed;
    uint32_t dependent; /* as in the graph's `dependents` */
};

struct graph *graph_create(uint32_t rank_count, const char *origin_name)
{
    struct graph *graph = malloc(sizeof *graph);
    if (!graph)
        return NULL;
    *graph = (struct graph){.rank_count = rank_count,
                            .ranks = calloc(rank_count, sizeof *graph->ranks),
                            .operations = RING_OF(struct operation),
                            .calls = RING_OF(struct call),
                            .members = RING_OF(uint32_t),
                            .origin_name = origin_name,
                            .dependencies = RING_OF(struct dependency)};
    if (graph->ranks)
        return graph;
    free(graph);
    return NULL;
}

void graph_destroy(struct graph *graph)
{
    if (!graph)
        return;
    ring_free(&graph->operations);
    ring_free(&graph->calls);
    ring_free(&graph->members);
    ring_free(&graph->dependencies);
    free(graph->dependents);
    free(graph->ranks);
    free(graph);
}

static bool append(struct ring *list, const void *item, struct error *error)
{
    return ring_append(list, item) || fail_memory(error);
}

bool graph_add(struct graph *graph, uint32_t rank, const struct operation *operation,
               struct error *error)
{
    struct graph_rank *own = &graph->ranks[rank];
    if (graph->operations.count == MOST_OPERATIONS)
        return fail_input(error, "a schedule is limited to %d operations", MOST_OPERATIONS);
    if (!own->count++)
        own->first = (uint32_t)graph->operations.count;
    if (operation->kind == OPERATION_COMPUTE && operation->processor >= own->processor_count)
        own->processor_count = operation->processor + 1U;
    return append(&graph->operations, operation, error);
}

bool graph_require(struct graph *graph, uint32_t operation, uint32_t needed, bool only_start,
                   struct error *error)
{
    if (graph->dependencies.count == MOST_DEPENDENCIES)
        return fail_input(error, "a schedule is limited to %d dependencies", MOST_DEPENDENCIES);
    graph_operation(graph, operation)->needs++;
    return append(&graph->dependencies,
                  &(struct dependency){.needed = needed, .dependent = 2 * operation + only_start},
                  error);
}

bool graph_add_member(struct graph *graph, uint32_t rank, struct error *error)
{
    return append(&graph->members, &rank, error);
}

bool graph_add_call(struct graph *graph, struct call call, struct error *error)
{
    return append(&graph->calls, &call, error);
}

static int by_value(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

/*
 * Groups the dependents by the operation that they need, with a counting sort. Operations that
 * become ready together then start in the order of their file, but a flow fires its triggers in the
 * order in which they were given.
 */
static void list_dependents(struct graph *graph)
{
    const struct dependency *dependencies = (const void *)graph->dependencies.items;
    uint32_t end = 0;
    for (uint32_t i = 0; i < graph->dependent_count; i++)
        graph_operation(graph, dependencies[i].needed)->first_dependent++;
    for (uint32_t i = 0; i < graph->operations.count; i++)
        graph_operation(graph, i)->first_dependent = end +=
            graph_operation(graph, i)->first_dependent;
    assert(end == graph->dependent_count);
    /* Each `first_dependent` is now its group's end. Filling backwards makes it the start. */
    for (uint32_t i = graph->dependent_count; i--;)
        graph->dependents[--graph_operation(graph, dependencies[i].needed)->first_dependent] =
            dependencies[i].dependent;
    for (uint32_t i = 0; i < graph->operations.count; i++) {
        uint32_t first = graph_operation(graph, i)->first_dependent;
        if (graph_operation(graph, i)->kind != OPERATION_FLOW)
            qsort(graph->dependents + first, graph_dependents_end(graph, i) - first,
                  sizeof *graph->dependents, by_value);
    }
}

bool graph_seal(struct graph *graph, struct error *error)
{
    graph->dependent_count = (uint32_t)graph->dependencies.count;
    graph->dependents = calloc(graph->dependent_count + 1, sizeof *graph->dependents);
    if (!graph->dependents)
        return fail_memory(error);
    list_dependents(graph);
    ring_free(&graph->dependencies);
    return graph_number_channels(graph, error);
}

struct visitor {
    bool (*visit)(void *context, struct message *message);
    void *context;
};

static bool visit_operation(const struct graph *graph, uint32_t rank,
                            const struct operation *operation, struct visitor visitor)
{
    struct message message = {.src = rank, .dst = operation->peer, .bytes = operation->bytes};
    if (operation->kind != OPERATION_COLLECTIVE)
        return operation->kind != OPERATION_SEND || visitor.visit(visitor.context, &message);
    const struct call *call = graph_call(graph, operation);
    const struct algorithm *algorithm = call->choice.algorithm;
    for (uint32_t i = 0, count = algorithm->step_count(call->member_count); i < count; i++) {
        struct step step = algorithm->step(call->member_count, operation->place, i);
        if (step.to == NOBODY)
            continue;
        message.dst = graph_member(graph, call, step.to);
        message.bytes = step_bytes(step, call->member_count, operation->bytes);
        if (!visitor.visit(visitor.context, &message))
            return false;
    }
    return true;
}

void graph_visit_messages(const struct graph *graph,
                          bool (*visit)(void *context, struct message *message), void *context)
{
    struct visitor visitor = {.visit = visit, .context = context};
    for (uint32_t rank = 0; rank < graph->rank_count; rank++)
        for (uint32_t i = 0; i < graph->ranks[rank].count; i++)
            if (!visit_operation(graph, rank, graph_operation(graph, graph->ranks[rank].first + i),
                                 visitor))
                return;
}
