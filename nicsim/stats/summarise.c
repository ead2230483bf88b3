/* Turns a recorder's tallies into the counts, latencies and intervals of a result. */
#include <math.h>
#include <stdlib.h>

#include "nicsim/stats/recorder.h"

static void summarise_hosts(const struct recorder *recorder, uint32_t host_count,
                            struct result *result)
{
    double available_ps = result->window_ps * host_count;
    double busy_ps = recorder->overhead_ps;
    result->host_count = host_count;
    result->task_count = recorder->task_count;
    for (size_t i = 0; i < recorder->task_count; i++) {
        const struct task_tally *tally = &recorder->tasks[i];
        result->tasks[i] = (struct task_result){
            .wait = histogram_summary(&tally->wait, &recorder->percentiles),
            .sojourn = histogram_summary(&tally->sojourn, &recorder->percentiles),
            .preemptions = tally->preemptions,
            .utilisation = tally->busy_ps / available_ps,
        };
        result->preemptions += tally->preemptions;
        busy_ps += tally->busy_ps;
    }
    result->utilisation = busy_ps / available_ps;
    result->overhead_share = recorder->overhead_ps / available_ps;
    result->miss_ratio = (double)recorder->misses / (double)recorder->deadlines;
    result->mean_excess_ps = recorder->excess_ps / (double)recorder->deadlines;
}

/* A metric is the latency of an `enum stage`, or the slowdown. */
#define METRIC_SLOWDOWN STAGE_COUNT

static struct batch_series series_of(const struct recorder *recorder,
                                     const struct size_tally *tally, size_t metric)
{
    struct batch_series series = {.replicated = recorder->used_batches != 0};
    for (uint64_t used = recorder_used_batches(recorder); used; used &= used - 1) {
        const struct batch_sums *batch = &tally->batches[__builtin_ctzll(used)];
        const double sums[] = {
            [STAGE_QUEUE] = batch->queue_ps,
            [STAGE_FABRIC] = batch->fabric_ps,
            [STAGE_HOST] = batch->host_ps,
            [STAGE_TOTAL] = batch->queue_ps + batch->fabric_ps + batch->host_ps,
            [METRIC_SLOWDOWN] = batch->slowdown,
        };
        series.batches[series.count++] = (struct batch){.count = batch->count, .sum = sums[metric]};
    }
    return series;
}

static struct summary summary_of(const struct recorder *recorder, const struct size_tally *tally,
                                 size_t metric, const struct histogram *histogram)
{
    struct batch_series series = series_of(recorder, tally, metric);
    struct summary summary = histogram_summary(histogram, &recorder->percentiles);
    summary.ci95 = batches_half_width(&series);
    return summary;
}

static struct size_result summarise_size(const struct recorder *recorder,
                                         const struct size_tally *tally, struct size_range range)
{
    return (struct size_result){
        .range = range,
        .messages = tally->messages,
        .packet_period = (tally->queue.sum / recorder->packet_ps +
                          (double)tally->messages.outcomes[OUTCOME_DELIVERED]) /
                         (double)tally->delivered_packets,
        .queue = summary_of(recorder, tally, STAGE_QUEUE, &tally->queue),
        .total = summary_of(recorder, tally, STAGE_TOTAL, &tally->total),
        .slowdown = summary_of(recorder, tally, METRIC_SLOWDOWN, &tally->slowdown),
    };
}

void size_tally_merge(struct size_tally *into, const struct size_tally *from)
{
    counts_merge(&into->messages, &from->messages);
    into->delivered_packets += from->delivered_packets;
    for (size_t i = 0; i < MOST_BATCHES; i++)
        batch_sums_add(&into->batches[i], from->batches[i]);
    histogram_merge(&into->queue, &from->queue);
    histogram_merge(&into->total, &from->total);
    histogram_merge(&into->slowdown, &from->slowdown);
}

static bool summarise_sizes(const struct recorder *recorder, struct result *result)
{
    struct size_tally *all = calloc(1, sizeof *all);
    if (!all)
        return false;
    for (size_t i = 0; i < recorder->classes->count; i++) {
        const struct size_tally *tally = &recorder->sizes[i];
        result->sizes[result->size_count++] =
            summarise_size(recorder, tally, recorder->classes->ranges[i]);
        size_tally_merge(all, tally);
    }
    result->messages = all->messages;
    const struct histogram *stages[] = {&all->queue, recorder->fabric, recorder->host, &all->total};
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++)
        result->latency[stage] = summary_of(recorder, all, stage, stages[stage]);
    result->slowdown = summary_of(recorder, all, METRIC_SLOWDOWN, &all->slowdown);
    for (size_t point = 0; point < TAIL_POINTS; point++)
        result->tail_ps[point] = histogram_percentile(&all->total, 1 - tail_share(point));
    result->queue_batches = series_of(recorder, all, STAGE_QUEUE);
    result->total_batches = series_of(recorder, all, STAGE_TOTAL);
    result->slowdown_batches = series_of(recorder, all, METRIC_SLOWDOWN);
    free(all);
    return true;
}

static bool summarise_apps(const struct recorder *recorder, struct result *result)
{
    size_t active = 0;
    double bytes = 0;
    for (size_t i = 0; i < recorder->app_count; i++) {
        active += recorder->apps[i].messages.offered > 0;
        bytes += recorder->apps[i].bytes;
    }
    result->apps = calloc(active + 1, sizeof *result->apps);
    for (size_t i = 0; result->apps && i < recorder->app_count; i++) {
        if (!recorder->apps[i].messages.offered)
            continue;
        struct app_result *app = &result->apps[result->app_count++];
        *app = recorder->apps[i];
        app->app = i;
        app->share = app->bytes / bytes;
    }
    return result->apps != NULL;
}

bool recorder_summarise(const struct recorder *recorder, uint32_t host_count, struct result *result)
{
    result->sizes = calloc(recorder->classes->count + 1, sizeof *result->sizes);
    result->nodes = calloc(recorder->node_count, sizeof *result->nodes);
    result->tasks = calloc(recorder->task_count + 1, sizeof *result->tasks);
    if (!result->sizes || !result->nodes || !result->tasks || !summarise_sizes(recorder, result) ||
        !summarise_apps(recorder, result))
        return false;
    result->packets = recorder->packets;
    result->packet_ps = recorder->packet_ps;
    result->rx_buffer_peak = recorder->rx_buffer_peak;

    result->node_count = recorder->node_count;
    memcpy(result->nodes, recorder->nodes, recorder->node_count * sizeof *result->nodes);
    summarise_hosts(recorder, host_count, result);
    return true;
}

void result_trace_course(struct result *result)
{
    const struct batch_series *series = &result->total_batches;
    for (size_t i = 0; i < series->count; i++) {
        struct batch *part = &result->course[i * COURSE_PARTS / series->count];
        part->count += series->batches[i].count;
        part->sum += series->batches[i].sum;
    }
}
