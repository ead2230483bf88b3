#include "nicsim/engine/express.h"

#include <assert.h>
#include <stdlib.h>

#include "nicsim/engine/cluster.h"
#include "nicsim/engine/timeline.h"

/* Delivered messages go to the recorder in groups of this many. */
#define CROSSINGS 256

/* With a constant time, the general path crosses a longer message in one division. */
#define LONGEST_WALKED_PACKETS 128

/* One policy's run. Its receiver is bypassed, so it keeps the receive buffer's accounts itself. */
struct policy_run {
    struct cluster cluster;
    uint64_t held_messages; /* at the receiver: begun and not ended */
    bool finished;
};

struct express {
    const struct express_run *requests; /* the caller's models, monitors and results */
    struct policy_run *policy_runs; /* one for each request; only the first one's feed is used */
    size_t count;
    uint32_t src;
    bool measuring;            /* The measured period has begun. */
    struct source idle_source; /* without traffic, for all runs but the first */
    struct timeline timeline;
    struct offers offers;
    struct crossing crossings[CROSSINGS];
};

bool express_suits(const struct model *model, const struct source *source)
{
    const struct link_config *link = &model->link;
    const struct receiver_config *receiver = &model->receiver;
    uint64_t longest_packets =
        model->size_classes.ranges[model->size_classes.count - 1].max_packets;
    return model_allows_short_cuts(model, source) && model->node_count == 2 &&
           source->senders.count == 1 && (!source->numbers_messages || source->numbers_in_order) &&
           !model->app_count &&
           (!link_constant_time(link) || longest_packets <= LONGEST_WALKED_PACKETS) &&
           link->loss == 0 && !link->short_last_packet && !link->stalls.length_ps &&
           !model->host.task_count && !receiver->slack && receiver->most_messages == UNLIMITED &&
           receiver->most_bytes == UNLIMITED && receiver->silence_timeout_ps == PICOS_NEVER;
}

/* Counts a message that cannot go as a crossing, because it has a deadline or an observer. */
SELDOM static void count_in_full(struct policy_run *run, const struct message *message,
                                 picos start_ps, picos end_ps)
{
    struct recorder *recorder = &run->cluster.recorder;
    recorder_count_carried(recorder, message->packets);
    recorder_count(recorder, &(struct journey){.message = *message,
                                               .outcome = OUTCOME_DELIVERED,
                                               .last_start_ps = start_ps,
                                               .received_ps = end_ps,
                                               .done_ps = end_ps});
}

/*
 * The receive buffer's accounts. `area` is the sum of the times at which measured messages leave,
 * less those at which they enter. The link's busy time serves as the clock, since no message spans
 * an idle period.
 */
struct buffer_use {
    uint64_t held, peak;
    int128 area;
};

/*
 * Enters a message into the buffer if this is its first packet. A branch here could not be
 * predicted, so `mask` is all ones for a measured message that begins, and else 0.
 */
static void begin_if_new(struct buffer_use *use, const struct queued_message *first, picos end_ps)
{
    uint64_t begins = !first->started;
    uint64_t mask = -(begins & message_is_measured(&first->message));
    use->held += begins;
    use->peak = max_u64(use->peak, use->held & mask);
    use->area -= (uint64_t)end_ps & mask;
}

/* Shares the block's slots out among the messages, without a look at the time. */
HOT_LOOP static bool schedule_block(struct express *express, struct policy_run *run)
{
    const struct timeline *timeline = &express->timeline;
    const picos *busy_ps = timeline->busy_ps;
    struct scheduler *scheduler = &run->cluster.senders[express->src].scheduler;
    struct recorder *recorder = &run->cluster.recorder;
    struct buffer_use use = {.held = run->held_messages};
    picos delay_ps = run->cluster.model->link.delay_ps;
    struct crossing *crossing = express->crossings;
    size_t slot = timeline->first_slot;
    recorder_offered_many(recorder, &express->offers);
    for (size_t at = 0;; at++) {
        struct step step = timeline->steps[at];
        while (slot < step.until) {
            const struct queued_message *first = scheduler_first(scheduler);
            const struct message *message = &first->message;
            uint64_t packets = min_u64(scheduler_train_length(scheduler), step.until - slot);
            begin_if_new(&use, first, busy_ps[slot + 1]);
            slot += packets;
            if (first->started + packets == message->packets) {
                use.held--;
                picos start_ps = busy_ps[slot - 1] + step.idle_ps;
                picos fabric_ps = busy_ps[slot] - busy_ps[slot - 1] + delay_ps;
                use.area += message_is_measured(message) ? busy_ps[slot] : 0;
                if (!message_is_measured(message))
                    recorder_settle_warmup(recorder, message);
                else if (recorder->observer.settled || message->deadline_ps)
                    count_in_full(run, message, start_ps, start_ps + fabric_ps);
                else
                    *crossing++ = (struct crossing){.id = message->id,
                                                    .bytes = message->bytes,
                                                    .packets = message->packets,
                                                    .arrival_ps = message->arrival_ps,
                                                    .queue_ps = start_ps - message->arrival_ps,
                                                    .fabric_ps = fabric_ps};
            }
            scheduler_advance(scheduler, packets);
            if (crossing == express->crossings + CROSSINGS)
                recorder_count_crossings(recorder, express->src, crossing = express->crossings,
                                         CROSSINGS);
        }
        if (at == timeline->message_count)
            break;
        if (!scheduler_push(scheduler, &timeline->messages[at]))
            return false;
        if (message_is_measured(&timeline->messages[at]))
            recorder_sample_backlog(recorder, scheduler->queued_messages);
    }
    recorder_count_crossings(recorder, express->src, express->crossings,
                             (size_t)(crossing - express->crossings));
    run->held_messages = use.held;
    recorder_note_rx_buffer(recorder, use.peak);
    recorder_add_rx_buffer_area(recorder, use.area);
    return true;
}

/* What settle_unfinished needs: the recorder, and the busy time of the link as the run ends. */
struct unfinished {
    struct recorder *recorder;
    picos busy_ps;
};

static void settle_unfinished(void *context, const struct queued_message *entry)
{
    struct unfinished *unfinished = context;
    struct recorder *recorder = unfinished->recorder;
    if (entry->started && message_is_measured(&entry->message)) {
        recorder_add_rx_buffer_area(recorder, unfinished->busy_ps);
        recorder_count_carried(recorder, entry->started);
    }
    recorder_failed(recorder, &entry->message, OUTCOME_UNFINISHED, 0);
}

static void close_window(struct express *express, struct policy_run *run)
{
    sender_set_queue_area(&run->cluster.senders[express->src], express->timeline.queue_area);
    cluster_close_window(&run->cluster, express->timeline.now_ps);
}

static bool finish(struct express *express, size_t index, struct error *error)
{
    struct policy_run *run = &express->policy_runs[index];
    struct unfinished unfinished = {.recorder = &run->cluster.recorder,
                                    .busy_ps = express->timeline.busy_ps[express->timeline.slot]};
    close_window(express, run);
    scheduler_abandon(&run->cluster.senders[express->src].scheduler, settle_unfinished,
                      &unfinished);
    run->finished = true;
    return cluster_finish(&run->cluster, express->timeline.now_ps, express->requests[index].result,
                          error);
}

/*
 * The arrivals that the next block may hold, so that no run goes more than one past its backlog
 * limit. It is 0 once all runs have finished.
 */
static size_t room_for_arrivals(const struct express *express)
{
    size_t room = 0;
    for (const struct policy_run *run = express->policy_runs;
         run < express->policy_runs + express->count; run++)
        if (!run->finished)
            room = 1 + min_u64(room ? room - 1 : TIMELINE_STEPS - 1,
                               run->cluster.model->backlog_limit - run->cluster.recorder.backlog);
    return room;
}

static bool schedule_block_for_all(struct express *express, struct error *error)
{
    struct timeline *timeline = &express->timeline;
    struct cluster *lead = &express->policy_runs->cluster;
    if (timeline_free_ps(timeline) + lead->model->link.delay_ps > PICOS_LIMIT)
        return fail_time_limit(error);
    offers_count(&express->offers, &lead->model->size_classes, timeline->messages,
                 timeline->message_count);
    for (size_t i = 0; i < express->count; i++) {
        struct cluster *cluster = &express->policy_runs[i].cluster;
        if (express->policy_runs[i].finished)
            continue;
        if (!schedule_block(express, &express->policy_runs[i]))
            return fail_memory(error);
        cluster_report_progress(cluster, &lead->feed, timeline->now_ps);
        if (cluster->recorder.backlog > cluster->model->backlog_limit)
            cluster->ending = ENDING_BACKLOG_LIMIT;
        if (cluster->ending && !finish(express, i, error))
            return false;
    }
    return true;
}

/* Sends packets, with no more arrivals, up to a time; with PICOS_NEVER, until none waits. */
static bool run_to(struct express *express, picos to_ps, struct error *error)
{
    struct timeline *timeline = &express->timeline;
    while (room_for_arrivals(express) &&
           (to_ps == PICOS_NEVER ? timeline->waiting > 0 : timeline->now_ps < to_ps)) {
        timeline_run(timeline, picos_min(to_ps, PICOS_LIMIT + 2));
        if (!schedule_block_for_all(express, error))
            return false;
    }
    return true;
}

static bool open_window(struct express *express, picos start_ps, struct error *error)
{
    if (!run_to(express, start_ps, error))
        return false;
    express->measuring = true;
    timeline_restart_queue_area(&express->timeline, start_ps);
    for (size_t i = 0; i < express->count; i++)
        recorder_open_window(&express->policy_runs[i].cluster.recorder, start_ps, PICOS_NEVER);
    return true;
}

static bool run_all(struct express *express, struct error *error)
{
    struct timeline *timeline = &express->timeline;
    struct cluster *lead = &express->policy_runs->cluster;
    for (size_t i = 0; lead->feed.source->finite && feed_first(&lead->feed) && i < express->count;
         i++)
        express->policy_runs[i].cluster.first_arrival_ps = feed_first(&lead->feed)->arrival_ps;
    express->measuring = lead->recorder.window_start_ps != PICOS_NEVER;
    for (const struct message *next;
         room_for_arrivals(express) && (next = feed_first(&lead->feed));) {
        if (!express->measuring && message_is_measured(next) &&
            !open_window(express, next->arrival_ps, error))
            return false;
        if (!timeline_take(timeline, &lead->feed, room_for_arrivals(express), error) ||
            !schedule_block_for_all(express, error))
            return false;
        if (timeline->message_count)
            lead->last_arrival_ps = timeline->messages[timeline->message_count - 1].arrival_ps;
    }
    if (!run_to(express, cluster_window_end(lead), error))
        return false;
    for (size_t i = 0; i < express->count; i++)
        if (!express->policy_runs[i].finished)
            close_window(express, &express->policy_runs[i]);
    if (!run_to(express, PICOS_NEVER, error))
        return false;
    for (size_t i = 0; i < express->count; i++)
        if (!express->policy_runs[i].finished && !finish(express, i, error))
            return false;
    return true;
}

bool express_simulate(const struct express_run *runs, size_t count, struct source *source,
                      struct error *error)
{
    assert(count > 0);
    struct express *express = calloc(1, sizeof *express);
    struct policy_run *policy_runs = calloc(count, sizeof *policy_runs);
    bool ok = (express && policy_runs) || fail_memory(error);
    if (express && policy_runs) {
        express->requests = runs;
        express->policy_runs = policy_runs;
        express->count = count;
        express->src = source->senders.first;
        express->idle_source = *source;
        express->idle_source.pull = source_pull_nothing;
        timeline_init(&express->timeline, &runs->model.link.packet_time,
                      rng_stream(runs->model.seed, STREAM_PACKET_TIMES, express->src));
        for (size_t i = 0; i < count; i++) {
            *runs[i].result = (struct result){0};
            ok = ok && cluster_init(&policy_runs[i].cluster, ALL_NODES, &runs[i].model,
                                    i ? &express->idle_source : source, runs[i].monitor, error);
        }
        ok = ok && run_all(express, error);
        for (size_t i = 0; i < count; i++)
            cluster_free(&policy_runs[i].cluster);
    }
    free(policy_runs);
    free(express);
    return ok;
}
