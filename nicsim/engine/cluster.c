#include "nicsim/engine/cluster.h"

#include <math.h>
#include <stdlib.h>

/* The state that this many coming messages will need is prefetched together. */
#define PREFETCH_MESSAGES (PREFETCH_GROUP / 2)

static void open_window(struct cluster *cluster, picos start_ps)
{
    picos stop_ps = cluster->model->length.stop_ps;
    recorder_open_window(&cluster->recorder, start_ps, stop_ps ? start_ps + stop_ps : PICOS_NEVER);
    link_tallies_open(&cluster->links);
}

static void init_nic(struct cluster *cluster, uint32_t nic)
{
    const struct model *model = cluster->model;
    const struct port_type *type = layout_port(&cluster->layout, nic);
    uint32_t first = cluster->layout.partition.nics.first;
    struct scheduler_config scheduling = {
        .policy = model_policy_at(model, cluster->layout.topology->ports[nic].from),
        .rules = model->rules,
        .packet_ps = type->packet_ps,
        .boost_rate = model->boost_rate,
        .sibling = nic > first ? &cluster->senders[first].scheduler : NULL,
    };
    if (!link_constant_time(&type->link)) /* A constant time needs no sampler. */
        sampler_init(&cluster->packet_times[nic], &type->link.packet_time,
                     rng_stream(model->seed, STREAM_PACKET_TIMES, nic));
    sender_init(&cluster->senders[nic], &scheduling, &type->link, &cluster->packet_times[nic]);
}

static bool init_receiver(struct cluster *cluster, uint32_t node, const struct source *source)
{
    static const struct host_config no_host;
    const struct model *model = cluster->model;
    uint32_t first = cluster->layout.partition.nodes.first;
    bool receives = source_receives_at(source, node) &&
                    (cluster->own_node == ALL_NODES || cluster->own_node == node);
    return receiver_init(&cluster->receivers[node], &model->receiver,
                         receives ? &model->host : &no_host, model->seed, node, &cluster->recorder,
                         node > first ? &cluster->receivers[first] : NULL);
}

/* Traffic that reacts ties all hosts together with no delay, so they then share a partition. */
static bool cut_network(struct cluster *cluster, const struct source *source)
{
    const struct exchange *exchange = cluster->model->exchange;
    return !exchange ||
           partition_cut(&cluster->layout.partition, cluster->layout.topology, exchange->number,
                         exchange->count, source->settled ? HOSTS_IN_FIRST : HOSTS_SPREAD);
}

bool cluster_init(struct cluster *cluster, uint32_t own_node, const struct model *model,
                  struct source *source, const struct monitor *monitor, struct error *error)
{
    *cluster = (struct cluster){
        .model = model,
        .monitor = monitor,
        .own_node = own_node,
        .series = series_at(model->sample_ps),
    };
    if (!layout_init(&cluster->layout, model->routes, model->node_count, &model->link,
                     &model->switches, error))
        return false;
    if (!cut_network(cluster, source))
        return fail_memory(error);
    cluster->senders = calloc(cluster->layout.nic_count + 1, sizeof *cluster->senders);
    cluster->packet_times = calloc(cluster->layout.nic_count + 1, sizeof *cluster->packet_times);
    cluster->receivers = calloc(model->node_count, sizeof *cluster->receivers);
    struct idle_path idle = {.link = &model->link,
                             .switched = model->node_count > 2,
                             .host = &model->host,
                             .layout = model->routes || model->switches.delay_ps ? &cluster->layout
                                                                                 : NULL,
                             .seed = model->seed};
    if (!cluster->senders || !cluster->packet_times || !cluster->receivers ||
        !timers_init(&cluster->receiver_timers, model->node_count) ||
        !recorder_init(&cluster->recorder, &model->size_classes, model->node_count, idle,
                       monitor->observer) ||
        !recorder_keep_apps(&cluster->recorder, model->app_count))
        return fail_memory(error);
    cluster->recorder.percentiles = model->percentiles;
    cluster->recorder.counts_received_bytes = model->sample_ps > 0;
    if (!source->finite)
        series_start(&cluster->series, 0);
    if (!model->length.warmup && !source->finite)
        open_window(cluster, 0);
    if (source->settled)
        recorder_set_outcome_handler(
            &cluster->recorder, (struct observer){.settled = cluster_count, .context = cluster});
    cluster->node_count = model->node_count;
    cluster->nic_count = cluster->layout.nic_count;
    FOR_OWN_NICS (nic, cluster)
        init_nic(cluster, nic);
    FOR_OWN_NODES (node, cluster)
        if (!init_receiver(cluster, node, source))
            return fail_memory(error);
    return feed_init(&cluster->feed, source, model, error);
}

void cluster_free(struct cluster *cluster)
{
    if (cluster->node_count) {
        FOR_OWN_NICS (nic, cluster)
            sender_free(&cluster->senders[nic]);
        FOR_OWN_NODES (node, cluster)
            receiver_free(&cluster->receivers[node]);
    }
    layout_free(&cluster->layout);
    link_tallies_free(&cluster->links);
    series_free(&cluster->series);
    free(cluster->senders);
    free(cluster->packet_times);
    free(cluster->receivers);
    timers_free(&cluster->receiver_timers);
    recorder_free(&cluster->recorder);
}

bool cluster_has_nic_each(const struct cluster *cluster)
{
    for (uint32_t node = 0; node < cluster->node_count; node++)
        if (cluster->layout.topology->vertices[node].port_count != 1)
            return false;
    return true;
}

static int128 take_queue_area(struct cluster *cluster, picos now_ps)
{
    int128 area = 0;
    FOR_OWN_NICS (nic, cluster)
        area += sender_take_queue_area(&cluster->senders[nic], now_ps);
    return area;
}

bool cluster_join_network(struct cluster *cluster, struct network *network)
{
    cluster->network = network;
    return !(cluster->model->routes || cluster->model->keeps_links) ||
           link_tallies_init(&cluster->links, network);
}

/* A trace's links are measured until its last delivery, as all of it may arrive at once. */
void cluster_leave_network(struct cluster *cluster)
{
    const struct recorder *recorder = &cluster->recorder;
    if (!cluster->network)
        return;
    picos end_ps = cluster->ending ? cluster->network->now_ps : cluster->network->last_arrival_ps;
    link_tallies_close(&cluster->links,
                       (double)picos_max(0, end_ps - picos_min(end_ps, recorder->window_start_ps)));
    if (!cluster->feed.source->finite)
        link_tallies_find_bottleneck(&cluster->links, &cluster->feed.source->demand,
                                     cluster->last_arrival_ps, model_is_reliable(cluster->model));
    cluster->network = cluster->links.network = NULL;
}

static struct alpha_tally tally_alphas(const struct cluster *cluster)
{
    struct alpha_tally tally = {0};
    FOR_OWN_NICS (nic, cluster)
        alpha_tally_add(&tally, cluster->senders[nic].scheduler.tuner);
    if (cluster->fabric && cluster->fabric->tally_alphas)
        cluster->fabric->tally_alphas(cluster->fabric, &tally);
    return tally;
}

bool cluster_sample(struct cluster *cluster, picos now_ps)
{
    struct sample sample = {.time_ps = now_ps,
                            .received_bytes = cluster->recorder.received_bytes,
                            .alphas = tally_alphas(cluster)};
    FOR_OWN_NICS (nic, cluster)
        sample.sender_packets += cluster->senders[nic].scheduler.state.queued_packets;
    if (cluster->network)
        network_catch_up(cluster->network);
    for (uint32_t port = 0; cluster->network && port < cluster->layout.topology->port_count;
         port++) {
        uint64_t packets = network_queue_length(cluster->network, port);
        packets -=
            port < cluster->nic_count ? cluster->senders[port].scheduler.state.queued_packets : 0;
        sample.switch_packets += packets;
        sample.longest_switch_queue = max_u64(sample.longest_switch_queue, packets);
    }
    return series_add(&cluster->series, sample);
}

picos cluster_next_arrival(const struct cluster *cluster)
{
    return feed_next_arrival(&cluster->feed);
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
    struct cluster *self = cluster;
    recorder_count(&self->recorder, journey);
    if (self->feed.source->settled)
        self->feed.source->settled(self->feed.source, journey);
}

void cluster_tell_departure(struct cluster *cluster, const struct message *message, picos end_ps)
{
    if (cluster->feed.source->departed)
        cluster->feed.source->departed(cluster->feed.source, message, end_ps);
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

static bool queue_at_nic(struct cluster *cluster, const struct message *message,
                         struct error *error)
{
    const struct routes *routes = cluster->model->routes;
    uint32_t nic =
        routes ? routes_first_port(routes, message->src, message->dst,
                                   layout_flow(&cluster->layout, message, cluster->model->seed))
               : message->src;
    if (nic == NO_PORT)
        return fail_input(error, "the topology has no route from %s to %s",
                          cluster->layout.topology->vertices[message->src].name,
                          cluster->layout.topology->vertices[message->dst].name);
    struct sender *sender = &cluster->senders[nic];
    struct fabric *fabric = cluster->fabric;
    if (sender->scheduler.state.queued_packets > PICOS_LIMIT) /* too many at even 1ps each */
        return fail_time_limit(error);
    if (!(fabric && fabric->submit ? fabric->submit(fabric, nic, message)
                                   : sender_offer(sender, message)))
        return fail_memory(error);
    if (fabric && fabric->offered)
        fabric->offered(fabric, nic, message);
    return true;
}

SELDOM static void prefetch_messages(const struct cluster *cluster)
{
    const struct feed *feed = &cluster->feed;
    const struct message *messages = feed_first(feed);
    size_t count = min_u64(PREFETCH_MESSAGES, feed->count - feed->next);
    for (size_t i = 0; !cluster->layout.partition.number && i < count; i++)
        recorder_prefetch(&cluster->recorder, &messages[i]);
    cluster->fabric->prefetch(cluster->fabric, messages, count);
}

bool cluster_offer_next(struct cluster *cluster, struct error *error)
{
    const struct message *message = feed_first(&cluster->feed);
    if (cluster->recorder.window_start_ps == PICOS_NEVER && message_is_measured(message)) {
        open_window(cluster, message->arrival_ps);
        /* This discards the warm-up's waiting. */
        take_queue_area(cluster, message->arrival_ps);
    }
    struct fabric *fabric = cluster->fabric;
    if (fabric && fabric->prefetch && cluster->feed.next % PREFETCH_MESSAGES == 0)
        prefetch_messages(cluster);
    if (fabric && fabric->expect && cluster_owns(cluster, message->dst) &&
        !fabric->expect(fabric, message))
        return fail_memory(error);
    if ((cluster->own_node == ALL_NODES ? cluster_owns(cluster, message->src)
                                        : cluster->own_node == message->src) &&
        !queue_at_nic(cluster, message, error))
        return false;
    if (!cluster->layout.partition.number) /* The first partition keeps the accounts. */
        recorder_offered(&cluster->recorder, message);
    if (!cluster->offered_any && cluster->feed.source->finite) {
        cluster->first_arrival_ps = message->arrival_ps;
        series_start(&cluster->series, message->arrival_ps);
    }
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
    picos end_ps = feed_innermost(&cluster->feed)->end_ps;
    return end_ps == PICOS_NEVER || ran_out ? cluster->last_arrival_ps : end_ps;
}

picos cluster_early_window_end(const struct cluster *cluster)
{
    const struct source *source = cluster->feed.source;
    if (!source->inner_feed || source->finite || cluster->recorder.window_end_ps != PICOS_NEVER)
        return PICOS_NEVER;
    const struct feed *inner = feed_innermost(&cluster->feed);
    return inner->ended && !feed_first(inner) ? cluster_window_end(cluster) : PICOS_NEVER;
}

void cluster_close_window(struct cluster *cluster, picos end_ps)
{
    if (cluster->recorder.window_end_ps != PICOS_NEVER)
        return;
    recorder_close_window(&cluster->recorder, end_ps);
    cluster->alphas = tally_alphas(cluster);
    cluster->queue_area += take_queue_area(cluster, end_ps);
    if (!cluster->feed.source->finite)
        link_tallies_close(&cluster->links,
                           (double)(end_ps - picos_min(end_ps, cluster->recorder.window_start_ps)));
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
        !monitor->progress(monitor->context,
                           share_done(feed_innermost(feed), cluster->recorder.backlog, now_ps)))
        cluster->ending = ENDING_INTERRUPTED;
}

uint64_t cluster_waiting_jobs(const struct cluster *cluster)
{
    uint64_t jobs = 0;
    if (cluster->model->host.task_count)
        FOR_OWN_NODES (node, cluster)
            jobs += cluster->receivers[node].host.waiting_jobs;
    return jobs;
}

void cluster_check(struct cluster *cluster, picos now_ps)
{
    cluster_report_progress(cluster, &cluster->feed, now_ps);
    if (cluster_waiting_jobs(cluster) > cluster->model->backlog_limit)
        cluster->ending = ENDING_BACKLOG_LIMIT;
}

bool cluster_advance_receivers(struct cluster *cluster, picos now_ps)
{
    FOR_OWN_NODES (node, cluster)
        if (!receiver_advance(&cluster->receivers[node], now_ps))
            return false;
    return true;
}

bool model_starves_rx(const struct model *model)
{
    const struct host_config *host = &model->host;
    size_t rx_task = host_rx_task(host, MOST_TASKS);
    return rx_task < host->task_count && is_full_load(host_load(host, rx_task, 0));
}

/*
 * Once its packet 0 has started, a message is the fabric's or the receiver's to settle. A message
 * for another partition is settled there, whether or not it has started.
 */
static void settle_if_unstarted(void *context, const struct queued_message *entry)
{
    struct cluster *cluster = context;
    if (!entry->started && cluster_owns(cluster, entry->message.dst))
        recorder_failed(&cluster->recorder, &entry->message, OUTCOME_UNFINISHED, 0);
}

void cluster_abandon(struct cluster *cluster)
{
    cluster->started_packets = 0;
    FOR_OWN_NICS (nic, cluster) {
        scheduler_abandon(&cluster->senders[nic].scheduler, settle_if_unstarted, cluster);
        cluster->started_packets += cluster->senders[nic].scheduler.state.clock;
    }
    FOR_OWN_NODES (node, cluster)
        receiver_abandon(&cluster->receivers[node]);
}
