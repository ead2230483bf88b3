#include "nicsim/stats/recorder.h"

#include <stdlib.h>

#include "nicsim/network/layout.h"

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
        .stop_ps = PICOS_NEVER,
        .fabric = calloc(1, sizeof *recorder->fabric),
        .host = calloc(1, sizeof *recorder->host),
        .sizes = calloc(classes->count + 1, sizeof *recorder->sizes),
        .nodes = calloc(node_count, sizeof *recorder->nodes),
        .node_count = node_count,
        .tasks = calloc(task_count + 1, sizeof *recorder->tasks),
        .task_count = task_count,
    };
    double links_ps =
        (idle.switched ? 2 : 1) * ((double)idle.link->delay_ps + dist_mean_ps(&idle.link->jitter));
    for (size_t rx_class = 0; rx_class <= MOST_TASKS; rx_class++)
        recorder->idle_fixed_ps[rx_class] =
            (idle.layout ? 0 : links_ps) + host_idle_latency_ps(idle.host, rx_class);
    return recorder->fabric && recorder->host && recorder->sizes && recorder->nodes &&
           recorder->tasks;
}

bool recorder_keep_apps(struct recorder *recorder, size_t count)
{
    recorder->apps = calloc(count + 1, sizeof *recorder->apps);
    recorder->app_count = count;
    return recorder->apps != NULL;
}

void recorder_free(struct recorder *recorder)
{
    free(recorder->apps);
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

SELDOM static void double_batches(struct recorder *recorder)
{
    recorder->batch_bits++;
    for (size_t size = 0; size < recorder->classes->count; size++) {
        struct batch_sums *batches = recorder->sizes[size].batches;
        for (size_t i = 1; i < MOST_BATCHES; i++) {
            batch_sums_add(&batches[i / 2], batches[i]);
            batches[i] = (struct batch_sums){0};
        }
    }
}

/* Lengthens the batches until they reach this id. */
static void make_room_for(struct recorder *recorder, int64_t id)
{
    while (id >> recorder->batch_bits >= MOST_BATCHES)
        double_batches(recorder);
    recorder->highest_id = picos_max(recorder->highest_id, id);
}

uint64_t recorder_used_batches(const struct recorder *recorder)
{
    unsigned last = (unsigned)(recorder->highest_id >> recorder->batch_bits);
    return recorder->used_batches ? recorder->used_batches : UINT64_MAX >> (63 - last);
}

void offers_count(struct offers *offers, const struct size_classes *classes,
                  const struct message *messages, size_t count)
{
    *offers = (struct offers){.count = count, .last.id = -1};
    for (size_t i = 0; i < count; i++)
        offers->by_size[size_class_of(classes, messages[i].packets)]++;
    if (count)
        offers->last = messages[count - 1];
}

void recorder_offered_many(struct recorder *recorder, const struct offers *offers)
{
    recorder->backlog += offers->count;
    if (!message_is_measured(&offers->last))
        return;
    make_room_for(recorder, offers->last.id);
    for (size_t size = 0; size < recorder->classes->count; size++)
        recorder->sizes[size].messages.offered += offers->by_size[size];
    recorder->nodes[offers->last.src].from.offered += offers->count;
    recorder->nodes[offers->last.dst].to.offered += offers->count;
}

void recorder_offered(struct recorder *recorder, const struct message *message)
{
    recorder->backlog++;
    if (!message_is_measured(message))
        return;
    make_room_for(recorder, message->id);
    recorder_sample_backlog(recorder, recorder->backlog);
    tally_for(recorder, message)->messages.offered++;
    recorder->nodes[message->src].from.offered++;
    recorder->nodes[message->dst].to.offered++;
}

/* The divisor of a message's slowdown. Casts go through int64_t, which converts faster. */
static double idle_total_ps(const struct recorder *recorder, const struct message *message)
{
    double packets = link_packet_equivalents(recorder->idle.link, (double)(int64_t)message->bytes,
                                             (double)(int64_t)message->packets);
    /* Storing and forwarding adds the time of one packet, or of the message if that is shorter. */
    if (recorder->idle.switched)
        packets += packets < 1 ? packets : 1;
    double total_ps =
        recorder->idle_fixed_ps[message->rx_class] +
        (recorder->idle.layout
             ? layout_idle_ps(recorder->idle.layout, message,
                              layout_flow(recorder->idle.layout, message, recorder->idle.seed))
             : packets * recorder->packet_ps);
    return total_ps > 1 ? total_ps : 1; /* an empty message without overhead takes no time */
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

SELDOM static void count_for_app(struct app_result *app, const struct journey *journey)
{
    app->messages.offered++;
    app->messages.outcomes[journey->outcome]++;
    if (journey->outcome != OUTCOME_DELIVERED)
        return;
    app->bytes += (double)journey->message.bytes;
    app->queue_sum_ps += (double)(journey->last_start_ps - journey->message.arrival_ps);
    app->total_sum_ps += (double)(journey->done_ps - journey->message.arrival_ps);
}

void recorder_count(struct recorder *recorder, const struct journey *journey)
{
    const struct message *message = &journey->message;
    struct journey unfinished;
    if (journey->done_ps > recorder->stop_ps) {
        unfinished = (struct journey){.message = *message, .outcome = OUTCOME_UNFINISHED};
        journey = &unfinished;
    }
    recorder->backlog--;
    if (!message_is_measured(message)) {
        if (journey->outcome == OUTCOME_DELIVERED)
            recorder_count_warmup(recorder, message);
        return;
    }
    struct size_tally *tally = tally_for(recorder, message);
    struct node_result *source = &recorder->nodes[message->src];

    tally->messages.outcomes[journey->outcome]++;
    source->from.outcomes[journey->outcome]++;
    recorder->nodes[message->dst].to.outcomes[journey->outcome]++;

    if (journey->outcome == OUTCOME_DELIVERED) {
        double queue_ps = (double)(journey->last_start_ps - message->arrival_ps);
        double total_ps = (double)(journey->done_ps - message->arrival_ps);
        tally->delivered_packets += message->packets;
        recorder->delivered_bytes += (double)(int64_t)message->bytes;
        histogram_add(&tally->queue, queue_ps);
        histogram_add(&tally->total, total_ps);
        struct batch_sums sums = {
            .count = 1,
            .queue_ps = queue_ps,
            .fabric_ps = (double)(journey->received_ps - journey->last_start_ps),
            .host_ps = (double)(journey->done_ps - journey->received_ps),
            .slowdown = total_ps / idle_total_ps(recorder, message),
        };
        histogram_add(&tally->slowdown, sums.slowdown);
        histogram_add(recorder->fabric, sums.fabric_ps);
        histogram_add(recorder->host, sums.host_ps);
        batch_sums_add(&tally->batches[message->id >> recorder->batch_bits], sums);
        recorder->last_done_ps = picos_max(recorder->last_done_ps, journey->done_ps);
        source->queue_sum_ps += queue_ps;
        source->total_sum_ps += total_ps;
        recorder->nodes[message->dst].to_total_sum_ps += total_ps;
        if (journey->due_ps | message->deadline_ps)
            count_deadline(recorder, journey);
    }
    if (message->app < recorder->app_count)
        count_for_app(&recorder->apps[message->app], journey);
    if (recorder->observer.settled)
        recorder->observer.settled(recorder->observer.context, journey);
}

SELDOM void recorder_count_crossings(struct recorder *recorder, uint32_t src,
                                     const struct crossing *crossings, size_t count)
{
    if (!count)
        return;
    struct node_result *source = &recorder->nodes[src];
    const struct size_classes *classes = recorder->classes;
    struct size_tally *sizes = recorder->sizes;
    struct histogram *fabric = recorder->fabric;
    unsigned batch_bits = recorder->batch_bits;
    double packet_ps = recorder->packet_ps, fixed_ps = recorder->idle_fixed_ps[0];
    double queue_sum_ps = source->queue_sum_ps, total_sum_ps = source->total_sum_ps;
    uint64_t packets = 0, bytes = 0;
    for (const struct crossing *crossing = crossings; crossing < crossings + count; crossing++) {
        struct size_tally *tally = &sizes[size_class_of(classes, crossing->packets)];
        double total_ps = (double)(crossing->queue_ps + crossing->fabric_ps);
        struct batch_sums sums = {
            .count = 1,
            .queue_ps = (double)crossing->queue_ps,
            .fabric_ps = (double)crossing->fabric_ps,
            .slowdown = total_ps / ((double)(int64_t)crossing->packets * packet_ps + fixed_ps),
        };
        tally->messages.outcomes[OUTCOME_DELIVERED]++;
        tally->delivered_packets += crossing->packets;
        packets += crossing->packets;
        bytes += crossing->bytes;
        histogram_add(&tally->queue, sums.queue_ps);
        histogram_add(&tally->total, total_ps);
        histogram_add(&tally->slowdown, sums.slowdown);
        histogram_add(fabric, sums.fabric_ps);
        batch_sums_add(&tally->batches[crossing->id >> batch_bits], sums);
        queue_sum_ps += sums.queue_ps;
        total_sum_ps += total_ps;
    }
    const struct crossing *last = &crossings[count - 1];
    recorder->last_done_ps =
        picos_max(recorder->last_done_ps, last->arrival_ps + last->queue_ps + last->fabric_ps);
    /* No crossing spends any time at a host. */
    histogram_add(recorder->host, 0);
    recorder->host->buckets[0] += count - 1;
    recorder->backlog -= count;
    recorder->delivered_bytes += (double)bytes;
    recorder->packets.sent += packets;
    recorder->packets.received += packets;
    /* There are two nodes and one sender, so node !src receives all that src sends. */
    source->queue_sum_ps = queue_sum_ps;
    source->total_sum_ps = recorder->nodes[!src].to_total_sum_ps = total_sum_ps;
    source->from.outcomes[OUTCOME_DELIVERED] += count;
    recorder->nodes[!src].to.outcomes[OUTCOME_DELIVERED] += count;
}

SELDOM void recorder_count_received(struct recorder *recorder, const struct packet_train *train)
{
    uint64_t packet_bytes = recorder->idle.link->packet_bytes;
    recorder->received_bytes += (double)min_u64(
        train->count * packet_bytes, train->message.bytes - train->first_index * packet_bytes);
}

void recorder_failed(struct recorder *recorder, const struct message *message, enum outcome outcome,
                     picos now_ps)
{
    recorder_settled(recorder,
                     &(struct journey){.message = *message, .outcome = outcome, .done_ps = now_ps});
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
