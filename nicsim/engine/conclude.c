/* Ends a run: turns a cluster's tallies into a result, and judges saturation and convergence. */
#include <math.h>
#include <stdlib.h>

#include "nicsim/engine/cluster.h"
#include "nicsim/engine/forecast.h"

/* A backlog that rises counts as endless once it has grown this far past what is forecast. */
#define LEAST_GROWTH_PER_SENDER 10
#define LEAST_GROWTH_OVER_FORECAST 3

static double mean_over(int128 area, double window_ps, double nodes)
{
    return window_ps > 0 && nodes > 0 ? (double)area / window_ps / nodes : NAN;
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
        /* Cross traffic is not measured either, and must not pass for a warm-up. */
        bool with_warmup = !result->workload.cross;
        bytes += with_warmup ? recorder->warmup_bytes : 0;
        packets += with_warmup ? recorder->warmup_packets : 0;
        end_ps = picos_max(end_ps, recorder->last_done_ps);
        period_ps = (double)(end_ps - (with_warmup ? cluster->first_arrival_ps
                                                   : picos_min(end_ps, recorder->window_start_ps)));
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
    struct demand measured = source->demand, *demand = &measured;
    measured.busiest_link_load = cluster->model->routes ? cluster->links.surely_asked : 0;
    result->warmup = cluster->model->length.warmup;
    result->seeks_steady_state =
        !source->finite &&
        (demand->load > 0 || demand->loop_messages > 0 || (source->settled && !source->inner_feed));
    result->forecast = forecast_run(cluster->model, demand);
    result->saturation = forecast_saturation(cluster->model, demand);
    if (!result->saturation && cluster->ending == ENDING_BACKLOG_LIMIT)
        result->saturation = SATURATION_BACKLOG;
    double least_growth = fmax(LEAST_GROWTH_PER_SENDER * (double)source->senders.count,
                               LEAST_GROWTH_OVER_FORECAST * result->forecast.backlog);
    result->growing_replications =
        !source->finite && (!source->settled || demand->load > 0) &&
        trend_keeps_growing(&cluster->recorder.backlog_trend, least_growth);
    result_trace_course(result);
    result_judge(result);
}

/* Every packet on a crossbar crosses the same number of links. */
static void take_network_figures(struct cluster *cluster, struct result *result)
{
    result->network = cluster->links.result;
    cluster->links.result = (struct network_result){0};
    result->network.hops_mean = cluster->model->routes ? (double)cluster->recorder.packet_hops /
                                                             (double)result->packets.received
                                                       : cluster->layout.routes->longest_path;
    series_hand_over(&cluster->series, result);
}

bool cluster_finish(struct cluster *cluster, picos now_ps, struct result *result,
                    struct error *error)
{
    struct recorder *recorder = &cluster->recorder;
    const struct source *source = cluster->feed.source;
    cluster_close_window(cluster, now_ps);
    cluster_abandon(cluster);
    result->packets_with_warmup = cluster->started_packets + cluster->foreign_packets;
    result->replications = 1;
    result->window_ps = (double)picos_max(0, recorder->window_end_ps - recorder->window_start_ps);
    result->completion_ps =
        recorder->last_done_ps ? (double)(recorder->last_done_ps - recorder->window_start_ps) : NAN;
    if (!recorder_summarise(recorder, source->receivers.count, result))
        return fail_memory(error);

    result->queue_packets_mean = mean_over(cluster->queue_area, result->window_ps,
                                           source->demand.sender_count > 0 && !source->inner_feed
                                               ? source->demand.sender_count
                                               : source->senders.count);
    result->rx_buffer_mean =
        mean_over(recorder->rx_buffer_area, result->window_ps, source->receivers.count);
    result->alphas = cluster->alphas;
    result->ending = cluster->ending;
    if (!result->ending && recorder->stop_ps != PICOS_NEVER &&
        result->messages.outcomes[OUTCOME_UNFINISHED])
        result->ending = ENDING_STOPPED; /* A live run noticed the stop only afterwards. */
    const struct feed *feed = feed_innermost(&cluster->feed);
    if (feed->source->settled && source->finite && !feed->ended)
        result->never_offered = source->message_count - result->messages.offered;
    if (source->finite &&
        (counts_undelivered(&result->messages) || result->never_offered || result->ending))
        result->completion_ps = NAN;
    if (source->conclude && !source->conclude(cluster->feed.source, result))
        return fail_memory(error);
    result->completion_square = result->completion_ps * result->completion_ps;
    take_network_figures(cluster, result);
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
