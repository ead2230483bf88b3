#include "traffic/graph/check.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "nicsim/base/units.h"

static struct label kind_name(const struct graph *graph, const struct operation *operation)
{
    if (operation->kind == OPERATION_COLLECTIVE)
        return label_printf("%s", graph_call(graph, operation)->choice.collective->name);
    if (operation->kind != OPERATION_SEND && operation->kind != OPERATION_RECEIVE)
        return label_printf(operation->kind == OPERATION_COMPUTE ? "computation" : "operation");
    const char *name = operation->kind == OPERATION_SEND ? "send" : "receive";
    return operation->tag == ANY ? label_printf("%s with any tag", name)
                                 : label_printf("%s with tag %" PRIu32, name, operation->tag);
}

static struct label origin_of(const struct graph *graph, uint32_t operation)
{
    return label_printf("%s %" PRIu64, graph->origin_name,
                        graph_operation(graph, operation)->origin);
}

struct operation_name operation_name(const struct graph *graph, uint32_t rank, uint32_t operation)
{
    struct operation_name name;
    snprintf(name.text, sizeof name.text, "rank %" PRIu32 "'s %s%s", rank,
             kind_name(graph, graph_operation(graph, operation)).text,
             graph->origin_name ? label_printf(" (%s)", origin_of(graph, operation).text).text
                                : "");
    return name;
}

/* Takes away each operation that needs no other, as Kahn's sort does. Returns how many went. */
static uint32_t peel(const struct graph *graph, const struct graph_rank *rank, uint32_t *needs,
                     uint32_t *order)
{
    uint32_t count = 0;
    for (uint32_t i = rank->first; i < rank->first + rank->count; i++)
        if (!(needs[i] = graph_operation(graph, i)->needs))
            order[count++] = i;
    for (uint32_t next = 0; next < count; next++)
        for (uint32_t i = graph_operation(graph, order[next])->first_dependent;
             i < graph_dependents_end(graph, order[next]); i++)
            if (!--needs[graph->dependents[i] / 2])
                order[count++] = graph->dependents[i] / 2;
    return count;
}

/* Each operation that is left needs another that is left, so following those ends in a cycle. */
static bool fail_cycle(const struct graph *graph, uint32_t rank, const uint32_t *needs,
                       uint32_t *needed, struct error *error)
{
    const struct graph_rank *own = &graph->ranks[rank];
    uint32_t at = own->first;
    for (uint32_t left = own->first; left < own->first + own->count; left++)
        for (uint32_t i = graph_operation(graph, left)->first_dependent;
             needs[left] && i < graph_dependents_end(graph, left); i++)
            needed[graph->dependents[i] / 2] = at = left;
    for (uint32_t i = 0; i < own->count; i++)
        at = needed[at];
    if (needed[at] == at)
        return fail_input(error, "the dependencies form a cycle: %s requires itself",
                          operation_name(graph, rank, at).text);
    return fail_input(error,
                      "the dependencies form a cycle: %s requires %s, which in turn waits for it",
                      operation_name(graph, rank, at).text, origin_of(graph, needed[at]).text);
}

bool graph_check_cycles(const struct graph *graph, struct error *error)
{
    uint32_t *needs = calloc(graph->operations.count + 1, sizeof *needs);
    uint32_t *scratch = calloc(graph->operations.count + 1, sizeof *scratch);
    bool ok = (needs && scratch) || fail_memory(error);
    for (uint32_t rank = 0; ok && rank < graph->rank_count; rank++)
        ok = peel(graph, &graph->ranks[rank], needs, scratch) == graph->ranks[rank].count ||
             fail_cycle(graph, rank, needs, scratch, error);
    free(needs);
    free(scratch);
    return ok;
}

/* The sends that no receive has claimed yet. */
struct supply {
    uint32_t *by_channel, *by_rank;
};

static bool claim_sends(const struct graph *graph, uint32_t rank, bool for_wildcards,
                        struct supply supply, struct error *error)
{
    const struct graph_rank *own = &graph->ranks[rank];
    for (uint32_t i = own->first; i < own->first + own->count; i++) {
        const struct operation *receive = graph_operation(graph, i);
        if (receive->kind != OPERATION_RECEIVE || is_wildcard(receive) != for_wildcards)
            continue;
        if (!supply.by_rank[rank]-- || (!for_wildcards && !supply.by_channel[receive->channel]--))
            return fail_input(error, "%s is unmatched: no send from %s is left for it",
                              operation_name(graph, rank, i).text,
                              receive->peer == ANY
                                  ? "any rank"
                                  : label_printf("rank %" PRIu32, receive->peer).text);
    }
    return true;
}

bool graph_check_receives(const struct graph *graph, uint64_t *spare_sends, struct error *error)
{
    struct supply supply = {.by_channel = calloc(graph->channel_count + 1, sizeof(uint32_t)),
                            .by_rank = calloc(graph->rank_count, sizeof(uint32_t))};
    bool ok = (supply.by_channel && supply.by_rank) || fail_memory(error);
    for (uint32_t i = 0; ok && i < graph->operations.count; i++) {
        const struct operation *send = graph_operation(graph, i);
        if (send->kind == OPERATION_SEND) {
            supply.by_channel[send->channel]++;
            supply.by_rank[send->peer]++;
        }
    }
    *spare_sends = 0;
    for (uint32_t rank = 0; ok && rank < graph->rank_count; rank++) {
        ok = claim_sends(graph, rank, false, supply, error) &&
             claim_sends(graph, rank, true, supply, error);
        *spare_sends += supply.by_rank[rank];
    }
    free(supply.by_channel);
    free(supply.by_rank);
    return ok;
}

struct graph_run *graph_rehearse(const struct graph *graph, struct error *error)
{
    struct graph_run *run =
        graph_run_create(graph, (struct graph_run_options){.repeat = 1, .speed = 1});
    bool ok = run || fail_memory(error);
    for (uint32_t i = 0; ok && i < graph->operations.count; i++)
        if (graph_operation(graph, i)->kind == OPERATION_FLOW && !graph_operation(graph, i)->needs)
            graph_run_settled(run, i, OUTCOME_DELIVERED, 0);
    while (ok && graph_run_next(run) != PICOS_NEVER) {
        struct message message;
        size_t count;
        if (!(ok = graph_run_step(run, &message, &count, error)) || !count)
            continue;
        graph_run_departed(run, message.id, message.arrival_ps);
        graph_run_settled(run, message.id, OUTCOME_DELIVERED, message.arrival_ps);
    }
    if (ok)
        return run;
    graph_run_destroy(run);
    return NULL;
}
