#include "nicsim/stats/result.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/stats/recorder.h"

static const struct {
    const char *name;
    const char *cause;
} outcomes[OUTCOME_COUNT] = {
    [OUTCOME_DELIVERED] = {"delivered", NULL},
    [OUTCOME_REJECTED_FULL] = {"rejected", "buffer_messages"},
    [OUTCOME_REJECTED_BYTES] = {"rejected", "buffer_bytes"},
    [OUTCOME_LOST_LINK] = {"lost", "link"},
    [OUTCOME_LOST_SWITCH] = {"lost", "switch"},
    [OUTCOME_LOST_WIRE] = {"lost", "wire"},
    [OUTCOME_LOST_TIMEOUT] = {"lost", "timeout"},
    [OUTCOME_LOST_TX_BUFFER] = {"lost", "tx_buffer"},
    [OUTCOME_LOST_GAVE_UP] = {"lost", "gave_up"},
    [OUTCOME_UNFINISHED] = {"unfinished", NULL},
};

void result_drop_tallies(struct result *result)
{
    if (result->tallies)
        recorder_free(result->tallies);
    free(result->tallies);
    result->tallies = NULL;
}

double tail_share(size_t point)
{
    return pow(10, -0.25 * (double)point);
}

void counts_merge(struct message_counts *into, const struct message_counts *from)
{
    into->offered += from->offered;
    for (size_t outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        into->outcomes[outcome] += from->outcomes[outcome];
}

void result_free(struct result *result)
{
    result_drop_tallies(result);
    free(result->sizes);
    free(result->nodes);
    free(result->tasks);
    free(result->apps);
    free(result->network.links);
    free(result->samples);
    workload_result_free(&result->workload);
    *result = (struct result){0};
}

const char *outcome_name(enum outcome outcome)
{
    return outcomes[outcome].name;
}

const char *outcome_cause(enum outcome outcome)
{
    return outcomes[outcome].cause;
}

static uint64_t sum_outcomes(const struct message_counts *counts, enum outcome first,
                             enum outcome last)
{
    uint64_t sum = 0;
    for (size_t outcome = first; outcome <= last; outcome++)
        sum += counts->outcomes[outcome];
    return sum;
}

uint64_t counts_rejected(const struct message_counts *counts)
{
    return sum_outcomes(counts, OUTCOME_REJECTED_FULL, OUTCOME_REJECTED_BYTES);
}

uint64_t counts_lost(const struct message_counts *counts)
{
    return sum_outcomes(counts, OUTCOME_LOST_LINK, OUTCOME_LOST_GAVE_UP);
}

uint64_t counts_undelivered(const struct message_counts *counts)
{
    return counts->offered - counts->outcomes[OUTCOME_DELIVERED];
}

bool counts_balance(const struct message_counts *counts)
{
    return counts->offered == sum_outcomes(counts, OUTCOME_DELIVERED, OUTCOME_UNFINISHED);
}

bool result_balances(const struct result *result)
{
    for (size_t i = 0; i < result->size_count; i++)
        if (!counts_balance(&result->sizes[i].messages))
            return false;
    for (size_t i = 0; i < result->node_count; i++)
        if (!counts_balance(&result->nodes[i].from) || !counts_balance(&result->nodes[i].to))
            return false;
    return counts_balance(&result->messages);
}

const char *stage_name(enum stage stage)
{
    static const char *const names[STAGE_COUNT] = {"queue", "fabric", "host", "total"};
    return names[stage];
}

void result_mark_saturated(struct result *result, enum saturation saturation)
{
    result->saturation = saturation;
    for (size_t stage = 0; stage < STAGE_COUNT; stage++)
        result->latency[stage].ci95 = NAN;
    result->slowdown.ci95 = NAN;
    for (struct size_result *size = result->sizes; size < result->sizes + result->size_count;
         size++)
        size->queue.ci95 = size->total.ci95 = size->slowdown.ci95 = NAN;
}

/* A mean below one packet time is as good as 0, so its interval is held against that time. */
double result_imprecision(const struct result *result)
{
    const struct summary *queue = &result->latency[STAGE_QUEUE];
    const struct summary *total = &result->latency[STAGE_TOTAL];
    return fmax(queue->ci95 / fmax(queue->mean, result->packet_ps),
                total->ci95 / fmax(total->mean, result->packet_ps));
}

void result_judge(struct result *result)
{
    if (result->saturation)
        result_mark_saturated(result, result->saturation);
    else if (2 * result->growing_replications > result->replications)
        result_mark_saturated(result, SATURATION_BACKLOG);
    if (!result->seeks_steady_state)
        return;
    double replications = (double)result->replications;
    double with_responses = result->workload.round_trip ? 2 : 1; /* A length counts requests. */
    struct run_evidence evidence = {
        .length = {.warmup = (double)result->warmup,
                   .messages = (double)result->messages.offered / replications / with_responses},
        .replications = replications,
        /* If nothing gets through, there is no mean for a longer run to find. */
        .imprecision = result->latency[STAGE_TOTAL].count ? result_imprecision(result) : 0,
        .course = result->course,
    };
    result->convergence = convergence_judge(&result->forecast, &evidence);
}

double result_ratio_half_width(const struct result *a, const struct result *b, enum stage stage)
{
    return a->saturation || b->saturation
               ? NAN
               : batches_ratio_half_width(result_batches(a, stage), result_batches(b, stage));
}

static bool is_busier(const struct link_result *a, const struct link_result *b)
{
    return a->counts.busy_ps != b->counts.busy_ps ? a->counts.busy_ps > b->counts.busy_ps
                                                  : a->counts.queue_area > b->counts.queue_area;
}

size_t network_busiest(const struct network_result *network, const struct link_result **links,
                       size_t most)
{
    size_t count = 0;
    for (size_t i = 0; network->period_ps > 0 && i < network->link_count; i++) {
        const struct link_result *link = &network->links[i];
        if (link->counts.busy_ps == 0 || (count == most && !is_busier(link, links[most - 1])))
            continue;
        size_t at = count < most ? count++ : most - 1;
        for (; at && is_busier(link, links[at - 1]); at--)
            links[at] = links[at - 1];
        links[at] = link;
    }
    return count;
}
