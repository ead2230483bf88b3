#include "nicsim/engine/cluster.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/engine/forecast.h"

/* A backlog that rises counts as endless once it has grown this far past what is forecast. */
#define LEAST_GROWTH_PER_SENDER 10
#define LEAST_GROWTH_OVER_FORECAST 3

static void open_window(struct cluster *cluster, picos start_ps)
{
    picos stop_ps = cluster->model->length.stop_ps;
    cluster->recorder.window_start_ps = start_ps;
    cluster->recorder.stop_ps = stop_ps ? start_ps + stop_ps : PICOS_NEVER;
}

static bool init_node(struct cluster *cluster, uint32_t node, const struct source *source)
{
    bool receives = source_receives_at(source, node) &&
                    (cluster->own_node == ALL_NODES || cluster->own_node == node);
    static const struct host_config no_host;
    const struct model *model = cluster->model;

    sampler_init(&cluster->packet_times[node], &model->link.packet_time,
                 rng_stream(model->seed, STREAM_PACKET_TIMES, node));
    struct scheduler_config scheduling = {model_policy_at(model, node), model->rules,
                                          cluster->recorder.packet_ps, model->boost_rate,
                                          node ? &cluster->senders->scheduler : NULL};
    sender_init(&cluster->senders[node], &scheduling, &model->link, &cluster->packet_times[node]);
    return receiver_init(&cluster->receivers[node], &model->receiver,
                         receives ? &model->host : &no_host, model->seed, node, &cluster->recorder,
                         node ? cluster->receivers : NULL);
}

bool cluster_init(struct cluster *cluster, uint32_t own_node, const struct model *model,
                  struct source *source, const struct monitor *monitor, struct error *error)
{
    *cluster = (struct cluster){
        .model = model,
        .monitor = monitor,
        .own_node = own_node,
        .senders = calloc(model->node_count, sizeof *cluster->senders),
        .packet_times = calloc(model->node_count, sizeof *cluster->packet_times),
        .receivers = calloc(model->node_count, sizeof *cluster->receivers),
    };
    struct idle_path idle = {
        .link = &model->link, .switched = model->node_count > 2, .host = &model->host};
    if (!cluster->senders || !cluster->packet_times || !cluster->receivers ||
        !timers_init(&cluster->receiver_timers, model->node_count) ||
        !recorder_init(&cluster->recorder, &model->size_classes, model->node_count, idle,
                       monitor->observer) ||
        !recorder_keep_apps(&cluster->recorder, model->app_count))
        return fail_memory(error);
    cluster->recorder.percentiles = model->percentiles;
    if (!model->length.warmup && !source->finite)
        open_window(cluster, 0);
    if (source->settled)
        cluster->recorder.diversion = (struct observer){cluster_count, cluster};
    while (cluster->node_count < model->node_count)
        if (!init_node(cluster, cluster->node_count++, source))
            return fail_memory(error);
    return feed_init(&cluster->feed, source, model, error);
}

void cluster_free(struct cluster *cluster)
{
    for (uint32_t node = 0; node < cluster->node_count; node++) {
        sender_free(&cluster->senders[node]);
        receiver_free(&cluster->receivers[node]);
    }
    free(cluster->senders);
    free(cluster->packet_times);
    free(cluster->receivers);
    timers_free(&cluster->receiver_timers);
    recorder_free(&cluster->recorder);
}

static int128 take_queue_area(struct cluster *cluster, picos now_ps)
{
    int128 area = 0;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        area += sender_take_queue_area(&cluster->senders[node], now_ps);
    return area;
}

picos cluster_next_arrival(const struct cluster *cluster)
{
    const struct message *message = feed_first(&cluster->feed);
    const struct source *source = cluster->feed.source;
    if (message)
        return message->arrival_ps;
    return source->settled && !cluster->feed.ended ? source->next_arrival(source) : PICOS_NEVER;
}

bool cluster_peek(struct cluster *cluster, picos now_ps, const struct message **message,
                  struct error *error)
{
    struct feed *feed = &cluster->feed;
    if (!feed_first(feed)) {
        if (!feed_refill(feed, error))
            return false;
        feed->block->arrival_ps = picos_max(feed->block->arrival_ps, now_ps);
    }
    *message = feed_first(feed);
    return true;
}

bool cluster_traffic_ended(const struct cluster *cluster)
{
    return cluster_next_arrival(cluster) == PICOS_NEVER &&
           (cluster->feed.ended || !cluster->recorder.backlog);
}

void cluster_count(void *cluster, const struct journey *journey)
{
    struct cluster *own = cluster;
    recorder_count(&own->recorder, journey);
    if (own->feed.source->settled)
        own->feed.source->settled(own->feed.source, journey);
}

bool cluster_run_receivers(struct cluster *cluster, picos now_ps)
{
    for (struct timer next; (next = timers_first(&cluster->receiver_timers)).due_ps <= now_ps;) {
        struct receiver *receiver = &cluster->receivers[next.id];
        if (!receiver_advance(receiver, now_ps))
            return false;
        timers_set(&cluster->receiver_timers, next.id, receiver_next_outcome(receiver));
    }
    return true;
}

bool cluster_offer_next(struct cluster *cluster, struct error *error)
{
    const struct message *message = feed_first(&cluster->feed);
    if (cluster->recorder.window_start_ps == PICOS_NEVER && message_is_measured(message)) {
        open_window(cluster, message->arrival_ps);
        take_queue_area(cluster, message->arrival_ps);
    }
    struct sender *sender = &cluster->senders[message->src];
    if (sender->scheduler.state.queued_packets > PICOS_LIMIT) /* too many at even 1ps each */
        return fail_time_limit(error);
    if ((cluster->own_node == ALL_NODES || cluster->own_node == message->src) &&
        !sender_offer(sender, message))
        return fail_memory(error);
    recorder_offered(&cluster->recorder, message);
    if (!cluster->offered_any && cluster->feed.source->finite)
        cluster->first_arrival_ps = message->arrival_ps;
    cluster->offered_any = true;
    cluster->last_arrival_ps = message->arrival_ps;
    if (cluster->recorder.backlog > cluster->model->backlog_limit)
        cluster->ending = ENDING_BACKLOG_LIMIT;
    return feed_pop(&cluster->feed, error);
}

picos cluster_window_end(const struct cluster *cluster)
{
    bool ran_out =
        cluster->feed.source->finite && (cluster->feed.source_ended || !cluster->feed.ended);
    return cluster->feed.end_ps == PICOS_NEVER || ran_out ? cluster->last_arrival_ps
                                                          : cluster->feed.end_ps;
}

void cluster_close_window(struct cluster *cluster, picos end_ps)
{
    if (cluster->recorder.window_end_ps != PICOS_NEVER)
        return;
    cluster->recorder.window_end_ps = end_ps;
    cluster->queue_area += take_queue_area(cluster, end_ps);
}

static double share_done(const struct feed *feed, uint64_t backlog, picos now_ps)
{
    const struct run_length *length = &feed->model->length;
    double settled = (double)(feed->next_id + (int64_t)length->warmup) -
                     (double)(backlog + feed->count - feed->next);
    double known = feed->source->message_count ? (double)feed->source->message_count : INFINITY;
    double by_count = settled / fmin(known, (double)length->warmup + (double)length->messages);
    return fmin(1, fmax(by_count, (double)now_ps / (double)feed->end_ps));
}

void cluster_report_progress(struct cluster *cluster, const struct feed *feed, picos now_ps)
{
    const struct monitor *monitor = cluster->monitor;
    if (monitor->progress &&
        !monitor->progress(monitor->context, share_done(feed, cluster->recorder.backlog, now_ps)))
        cluster->ending = ENDING_INTERRUPTED;
}

void cluster_check(struct cluster *cluster, picos now_ps)
{
    cluster_report_progress(cluster, &cluster->feed, now_ps);
    uint64_t jobs = 0;
    for (uint32_t node = 0; cluster->model->host.task_count && node < cluster->node_count; node++)
        jobs += cluster->receivers[node].host.waiting_jobs;
    if (jobs > cluster->model->backlog_limit)
        cluster->ending = ENDING_BACKLOG_LIMIT;
}

bool cluster_starves_rx(const struct cluster *cluster)
{
    const struct host_config *host = &cluster->model->host;
    size_t rx_task = host_rx_task(host, MOST_TASKS);
    return rx_task < host->task_count && is_full_load(host_load(host, rx_task, 0));
}

/* Once its packet 0 has started, a message is the fabric's or the receiver's to settle. */
static void settle_if_unstarted(void *recorder, const struct queued_message *entry)
{
    if (!entry->started)
        recorder_failed(recorder, &entry->message, OUTCOME_UNFINISHED, 0);
}

void cluster_abandon(struct cluster *cluster)
{
    for (uint32_t node = 0; node < cluster->node_count; node++) {
        scheduler_abandon(&cluster->senders[node].scheduler, settle_if_unstarted,
                          &cluster->recorder);
        receiver_abandon(&cluster->receivers[node]);
    }
}

static double mean_over(int128 area, double window_ps, struct node_range nodes)
{
    return window_ps > 0 && nodes.count ? (double)area / window_ps / nodes.count : NAN;
}

/*
 * In a steady state, what arrives in the measured period is what gets through in such a period.
 * Otherwise only the whole run, from its first arrival to its last delivery, tells the rate.
 */
static struct throughput throughput_of(const struct cluster *cluster, const struct result *result)
{
    const struct recorder *recorder = &cluster->recorder;
    const struct link_config *link = &cluster->model->link;
    double bytes = recorder->delivered_bytes, packets = 0, period_ps = result->window_ps;
    for (size_t i = 0; i < result->size_count; i++)
        packets += (double)recorder->sizes[i].delivered_packets;
    if (!result->seeks_steady_state || result->saturation || result->ending) {
        picos end_ps = result->ending ? recorder->window_end_ps : 0;
        if (result->ending == ENDING_STOPPED)
            end_ps = recorder->stop_ps;
        bytes += recorder->warmup_bytes;
        packets += recorder->warmup_packets;
        period_ps = (double)(picos_max(end_ps, recorder->last_done_ps) - cluster->first_arrival_ps);
    }
    return (struct throughput){
        .payload_bytes = bytes,
        .padding_bytes = link->short_last_packet ? 0 : packets * (double)link->packet_bytes - bytes,
        .overhead_bytes = packets * (double)link->overhead_bytes,
        .period_ps = period_ps,
    };
}

static void judge(const struct cluster *cluster, struct result *result)
{
    const struct source *source = cluster->feed.source;
    const struct demand *demand = &source->demand;
    result->warmup = cluster->model->length.warmup;
    result->seeks_steady_state = !source->finite && (demand->load > 0 || source->settled);
    result->forecast = forecast_run(cluster->model, demand);
    result->saturation = forecast_saturation(cluster->model, demand);
    if (!result->saturation && cluster->ending == ENDING_BACKLOG_LIMIT)
        result->saturation = SATURATION_BACKLOG;
    double least_growth = fmax(LEAST_GROWTH_PER_SENDER * (double)source->senders.count,
                               LEAST_GROWTH_OVER_FORECAST * result->forecast.backlog);
    result->growing_replications =
        !source->finite && !source->settled &&
        trend_keeps_growing(&cluster->recorder.backlog_trend, least_growth);
    result_trace_course(result);
    result_judge(result);
}

bool cluster_finish(struct cluster *cluster, picos now_ps, struct result *result,
                    struct error *error)
{
    struct recorder *recorder = &cluster->recorder;
    const struct source *source = cluster->feed.source;
    cluster_close_window(cluster, now_ps);
    cluster_abandon(cluster);
    for (uint32_t node = 0; node < cluster->node_count; node++)
        result->packets_with_warmup += cluster->senders[node].scheduler.state.clock;
    result->replications = 1;
    result->window_ps = (double)picos_max(0, recorder->window_end_ps - recorder->window_start_ps);
    result->completion_ps =
        recorder->last_done_ps ? (double)(recorder->last_done_ps - recorder->window_start_ps) : NAN;
    if (!recorder_summarise(recorder, source->receivers.count, result))
        return fail_memory(error);

    result->queue_packets_mean = mean_over(cluster->queue_area, result->window_ps, source->senders);
    result->rx_buffer_mean =
        mean_over(recorder->rx_buffer_area, result->window_ps, source->receivers);
    result->ending = cluster->ending;
    if (!result->ending && recorder->stop_ps != PICOS_NEVER &&
        result->messages.outcomes[OUTCOME_UNFINISHED])
        result->ending = ENDING_STOPPED; /* A receiver ran ahead of the stop. */
    if (source->settled && source->finite && !cluster->feed.ended)
        result->never_offered = source->message_count - result->messages.offered;
    if (source->finite &&
        (counts_undelivered(&result->messages) || result->never_offered || result->ending))
        result->completion_ps = NAN;
    judge(cluster, result);
    result->throughput = throughput_of(cluster, result);
    if (cluster->model->keeps_tallies) {
        if (!(result->tallies = malloc(sizeof *recorder)))
            return fail_memory(error);
        *result->tallies = *recorder;
        *recorder = (struct recorder){0};
    }
    return result_balances(result) ||
           fail_run(error, "the accounts of this run do not balance; please report it as a bug");
}
