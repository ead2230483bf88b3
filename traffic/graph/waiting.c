/* Reports on the ranks of a run: how long they took, and what the stuck ones wait for. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "nicsim/stats/result.h"
#include "traffic/graph/check.h"
#include "traffic/graph/state.h"

static bool has_finished(const struct graph_run *run, uint32_t rank)
{
    return run->ranks[rank].round == run->options.repeat;
}

bool graph_run_times(const struct graph_run *run, struct rank_result *ranks)
{
    bool all = true;
    for (uint32_t i = 0; i < run->graph->rank_count; i++) {
        const struct rank_state *rank = &run->ranks[i];
        bool finished = has_finished(run, i);
        ranks[i] = (struct rank_result){
            .finish_ps = finished ? (double)(rank->finish_ps - run->options.start_ps) : NAN,
            .computing_ps = finished ? (double)rank->computing_ps : NAN};
        all &= finished;
    }
    return all;
}

bool graph_run_used_wildcard(const struct graph_run *run)
{
    return run->used_wildcard;
}

uint32_t graph_run_first_waiting_flow(const struct graph_run *run)
{
    for (uint32_t i = 0; i < run->graph->operations.count; i++)
        if (graph_operation(run->graph, i)->kind == OPERATION_FLOW && run->needs[i] &&
            run->needs[i] < FINISHED)
            return i;
    return NO_OPERATION;
}

/*
 * Finds whom a started operation waits for: a rank or ANY. Returns false if it awaits no message.
 */
static bool find_awaited(const struct graph_run *run, uint32_t rank, uint32_t index, uint32_t *from)
{
    const struct operation *operation = graph_operation(run->graph, index);
    if (run->needs[index] != STARTED)
        return false;
    if (operation->kind == OPERATION_COLLECTIVE)
        return (*from = collective_awaited_rank(run, rank, index)) != NOBODY;
    *from = operation->peer;
    return operation->kind == OPERATION_RECEIVE;
}

struct wait {
    uint32_t rank, operation, from;
};

/* Finds a rank's first operation that waits for a message from `src`, which may be ANY. */
static bool find_wait(const struct graph_run *run, uint32_t rank, uint32_t src, struct wait *wait)
{
    const struct graph_rank *own = &run->graph->ranks[rank];
    for (uint32_t i = own->first, from; i < own->first + own->count; i++) {
        if (find_awaited(run, rank, i, &from) && (src == ANY || from == ANY || from == src)) {
            *wait = (struct wait){.rank = rank, .operation = i, .from = from};
            return true;
        }
    }
    return false;
}

static struct operation_name describe_wait(const struct graph_run *run, struct wait wait)
{
    struct operation_name text = operation_name(run->graph, wait.rank, wait.operation);
    size_t used = strlen(text.text);
    snprintf(text.text + used, sizeof text.text - used, " waits for %s",
             wait.from == ANY ? "any rank" : label_printf("rank %" PRIu32, wait.from).text);
    return text;
}

static void explain_loss(const struct graph_run *run, char *text, size_t size)
{
    const struct envelope *lost = &run->first_lost;
    struct wait wait;
    bool waits =
        find_wait(run, lost->dst, lost->src, &wait) || find_wait(run, lost->dst, ANY, &wait);
    snprintf(text, size, "a message from rank %" PRIu32 " to rank %" PRIu32 " was %s%s%s",
             lost->src, lost->dst, outcome_name(run->first_loss), waits ? ", and " : "",
             waits ? describe_wait(run, wait).text : "");
}

void graph_run_explain(const struct graph_run *run, char *text, size_t size)
{
    struct wait wait, next;
    uint32_t rank = 0;
    *text = '\0';
    if (run->first_loss != OUTCOME_DELIVERED) {
        explain_loss(run, text, size);
        return;
    }
    while (rank < run->graph->rank_count && !find_wait(run, rank, ANY, &wait))
        rank++;
    if (rank == run->graph->rank_count)
        return;
    bool goes_on = wait.from != ANY && wait.from != rank && find_wait(run, wait.from, ANY, &next);
    snprintf(text, size, "%s%s%s", describe_wait(run, wait).text, goes_on ? ", and " : "",
             goes_on ? describe_wait(run, next).text : "");
}
