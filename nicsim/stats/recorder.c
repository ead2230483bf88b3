#include "nicsim/stats/recorder.h"

#include <stdlib.h>

bool recorder_init(struct recorder *recorder, const struct size_classes *classes, size_t node_count,
                   struct idle_path idle, struct observer observer)
{
    size_t task_count = idle.host->task_count;
    *recorder = (struct recorder){
        .classes = classes,
        .observer = observer,
        .idle = idle,
        .packet_ps = dist_mean_ps(&idle.link->packet_time),

        .window_start_ps = PICOS_NEVER,
        .window_end_ps = PICOS_NEVER,
        .fabric = calloc(1, sizeof *recorder->fabric),
        .host = calloc(1, sizeof *recorder->host),
        .sizes = calloc(classes->count + 1, sizeof *recorder->sizes),
        .nodes = calloc(node_count, sizeof *recorder->nodes),
        .node_count = node_count,
        .tasks = calloc(task_count + 1, sizeof *recorder->tasks),
        .task_count = task_count,
    };
    for (size_t rx_class = 0; rx_class <= MOST_TASKS; rx_class++)
        recorder->idle_fixed_ps[rx_class] = (idle.switched ? 2 : 1) * (double)idle.link->delay_ps +
                                            host_idle_latency_ps(idle.host, rx_class);
    return recorder->fabric && recorder->host && recorder->sizes && recorder->nodes &&
           recorder->tasks;
}

void recorder_free(struct recorder *recorder)
{
    free(recorder->fabric);
    free(recorder->host);
    free(recorder->sizes);
    free(recorder->nodes);
    free(recorder->tasks);
    *recorder = (struct recorder){0};
}

static struct size_tally *tally_for(struct recorder *recorder, const struct message *message)
{
    return &recorder->sizes[size_class_of(recorder->classes, message->packets)];
}

void recorder_offered(struct recorder *recorder, const struct message *message)
{
    recorder->backlog++;
    if (!message_is_measured(message))
        return;
    trend_add(&recorder->backlog_trend, (double)(int64_t)recorder->backlog);
    tally_for(recorder, message)->messages.offered++;
    recorder->nodes[message->src].from.offered++;
    recorder->nodes[message->dst].to.offered++;
}

static double idle_total_ps(const struct recorder *recorder, const struct message *message)
{
    double packets = link_packet_equivalents(recorder->idle.link, (double)(int64_t)message->bytes,
                                             (double)(int64_t)message->packets);
    if (recorder->idle.switched)
        packets += packets < 1 ? packets : 1;
    return packets * recorder->packet_ps + recorder->idle_fixed_ps[message->rx_class];
}

SELDOM static void count_deadline(struct recorder *recorder, const struct journey *journey)
{
    const struct message *message = &journey->message;
    picos due_ps =
        message->deadline_ps ? message->arrival_ps + message->deadline_ps : journey->due_ps;
    recorder->deadlines++;
    recorder->misses += journey->done_ps > due_ps;
    recorder->excess_ps += (double)picos_max(0, journey->done_ps - due_ps);
}

void recorder_settled(struct recorder *recorder, const struct journey *journey)
{
    const struct message *message = &journey->message;
    recorder->backlog--;
    if (!message_is_measured(message))
        return;
    struct size_tally *tally = tally_for(recorder, message);
    struct node_result *source = &recorder->nodes[message->src];
    recorder->settled++;
    tally->messages.outcomes[journey->outcome]++;
    source->from.outcomes[journey->outcome]++;
    recorder->nodes[message->dst].to.outcomes[journey->outcome]++;

    if (journey->outcome == OUTCOME_DELIVERED) {
        double queue_ps = (double)(journey->last_start_ps - message->arrival_ps);
        double total_ps = (double)(journey->done_ps - message->arrival_ps);
        histogram_add(&tally->queue, queue_ps);
        histogram_add(&tally->total, total_ps);
        histogram_add(&tally->slowdown, total_ps / idle_total_ps(recorder, message));
        histogram_add(recorder->fabric, (double)(journey->received_ps - journey->last_start_ps));
        histogram_add(recorder->host, (double)(journey->done_ps - journey->received_ps));
        source->queue_sum_ps += queue_ps;
        source->total_sum_ps += total_ps;
        if (journey->due_ps | message->deadline_ps)
            count_deadline(recorder, journey);
    }
    if (recorder->observer.settled)
        recorder->observer.settled(recorder->observer.context, journey);
}

void recorder_failed(struct recorder *recorder, const struct message *message, enum outcome outcome)
{
    recorder_settled(recorder, &(struct journey){.message = *message, .outcome = outcome});
}

void recorder_job_done(struct recorder *recorder, const struct job_record *job)
{
    struct task_tally *tally = &recorder->tasks[job->task];
    if (job->release_ps < recorder->window_start_ps || job->release_ps >= recorder->window_end_ps)
        return;
    histogram_add(&tally->wait, (double)(job->start_ps - job->release_ps));
    histogram_add(&tally->sojourn, (double)(job->done_ps - job->release_ps));
    tally->preemptions += job->preemptions;
}

void recorder_ran(struct recorder *recorder, size_t task, picos from_ps, picos to_ps)
{
    picos within_ps =
        picos_min(to_ps, recorder->window_end_ps) - picos_max(from_ps, recorder->window_start_ps);
    if (within_ps > 0)
        *(task == OVERHEAD_TASK ? &recorder->overhead_ps : &recorder->tasks[task].busy_ps) +=
            (double)within_ps;
}

static void summarise_hosts(const struct recorder *recorder, uint32_t host_count,
                            struct result *result)
{
    double available_ps = (double)result->window_ps * host_count;
    double busy_ps = recorder->overhead_ps;
    result->host_count = host_count;
    result->task_count = recorder->task_count;
    for (size_t i = 0; i < recorder->task_count; i++) {
        const struct task_tally *tally = &recorder->tasks[i];
        result->tasks[i] = (struct task_result){histogram_summary(&tally->wait),
                                                histogram_summary(&tally->sojourn),
                                                tally->preemptions, tally->busy_ps / available_ps};
        result->preemptions += tally->preemptions;
        busy_ps += tally->busy_ps;
    }
    result->utilisation = busy_ps / available_ps;
    result->overhead_share = recorder->overhead_ps / available_ps;
    result->miss_ratio = (double)recorder->misses / (double)recorder->deadlines;
    result->mean_excess_ps = recorder->excess_ps / (double)recorder->deadlines;
}

static struct size_result summarise_size(const struct size_tally *tally, struct size_range range)
{
    return (struct size_result){
        .range = range,
        .messages = tally->messages,
        .queue = histogram_summary(&tally->queue),
        .total = histogram_summary(&tally->total),
        .slowdown = histogram_summary(&tally->slowdown),
    };
}

static void merge_size(struct size_tally *into, const struct size_tally *from)
{
    into->messages.offered += from->messages.offered;
    for (size_t outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        into->messages.outcomes[outcome] += from->messages.outcomes[outcome];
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
        result->sizes[result->size_count++] = summarise_size(tally, recorder->classes->ranges[i]);
        merge_size(all, tally);
    }
    result->messages = all->messages;
    result->latency[STAGE_QUEUE] = histogram_summary(&all->queue);
    result->latency[STAGE_TOTAL] = histogram_summary(&all->total);
    result->slowdown = histogram_summary(&all->slowdown);
    free(all);
    return true;
}

bool recorder_summarise(const struct recorder *recorder, uint32_t host_count, struct result *result)
{
    result->sizes = calloc(recorder->classes->count + 1, sizeof *result->sizes);
    result->nodes = calloc(recorder->node_count, sizeof *result->nodes);
    result->tasks = calloc(recorder->task_count + 1, sizeof *result->tasks);
    if (!result->sizes || !result->nodes || !result->tasks || !summarise_sizes(recorder, result))
        return false;
    result->packets = recorder->packets;
    result->rx_buffer_peak = recorder->rx_buffer_peak;
    result->latency[STAGE_FABRIC] = histogram_summary(recorder->fabric);
    result->latency[STAGE_HOST] = histogram_summary(recorder->host);
    result->node_count = recorder->node_count;
    memcpy(result->nodes, recorder->nodes, recorder->node_count * sizeof *result->nodes);
    result->window_ps = picos_max(0, recorder->window_end_ps - recorder->window_start_ps);
    summarise_hosts(recorder, host_count, result);
    return true;
}
