#include "emulator/calibrate.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/base/ring.h"
#include "nicsim/random/rng.h"

#define FIRST_TRIAL_MESSAGES 24
#define TRIAL_PS (250 * PICOS_PER_MS)
#define MOST_TRIAL_MESSAGES 100000

#define LONGEST_MESSAGE 8
#define FLOOD_WINDOW_PACKETS 65536 /* so that only the receiving port limits it */

/* A rehearsal offers a little more than its pace, so that its queue is short but seldom empty. */
#define REHEARSAL_LOAD 1.04
#define REHEARSAL_PS (80 * PICOS_PER_MS)
#define MOST_REHEARSALS 12
#define REHEARSAL_TOLERANCE 1.03

/* A pace that is too fast builds a costly queue, which overstates the slowing that is needed. */
#define LARGEST_SLOWING 1.1

/* The time is the median over so many periods, so that a pause of the machine does not count. */
#define PERIODS 21

struct mark {
    picos time_ps;
    uint64_t packets; /* delivered by then */
};

struct trial {
    struct source source;
    uint64_t packet_bytes;
    uint64_t message_packets;
    double mean_gap_ps; /* 0 for equal messages, all at once; else sizes and arrivals are random */
    struct rng rng;
    double arrival_ps;
    bool by_arrival; /* Packets are timed as they arrive, and not as they leave. */
    bool with_transport;
    picos round_trip_ps;
    uint64_t packets;  /* delivered so far */
    struct ring times; /* of struct mark, in order */
    bool out_of_memory;
};

static bool pull(struct source *source, struct message *messages, size_t most, size_t *count,
                 struct error *error)
{
    (void)error;
    struct trial *trial = (struct trial *)source;
    for (*count = 0; *count < most; ++*count) {
        uint64_t packets = trial->message_packets;
        if (trial->mean_gap_ps > 0) {
            packets = 1 + rng_below(&trial->rng, 2 * packets - 1);
            trial->arrival_ps += trial->mean_gap_ps * rng_exponential(&trial->rng);
        }
        messages[*count] = (struct message){.arrival_ps = (picos)trial->arrival_ps,
                                            .bytes = packets * trial->packet_bytes,
                                            .dst = 1};
    }
    return true;
}

static void note_time(void *context, const struct journey *journey)
{
    struct trial *trial = context;
    if (journey->outcome != OUTCOME_DELIVERED)
        return;
    struct mark *mark = ring_push(&trial->times);
    trial->out_of_memory |= !mark;
    trial->packets += journey->message.packets;
    if (mark)
        *mark = (struct mark){.time_ps =
                                  trial->by_arrival ? journey->received_ps : journey->last_start_ps,
                              .packets = trial->packets};
}

static struct mark mark_at(const struct trial *trial, size_t at)
{
    return *(const struct mark *)ring_at(&trial->times, at);
}

static bool run_trial(const struct testbed *testbed, struct trial *trial, picos packet_ps,
                      uint64_t messages, struct error *error)
{
    struct policy policy;
    struct model model = {
        .node_count = 2,
        .policy = &policy,
        .link = {.packet_bytes = trial->packet_bytes, .packet_time = dist_constant(packet_ps)},
        .switches = {.port_packets = UNLIMITED, .flow_control = FLOW_CREDIT},
        .receiver = {.most_messages = UNLIMITED,
                     .most_bytes = UNLIMITED,
                     .silence_timeout_ps = PICOS_PER_S,
                     .damage_timeout_ps = PICOS_PER_S,
                     .unreliable_path = true},
        .length = {.messages = messages, .duration_ps = PICOS_NEVER},
        .backlog_limit = UNLIMITED,
    };
    if (trial->with_transport)
        model.transport = (struct transport_config){
            .id = TRANSPORT_WINDOW,
            .round_trip_ps = picos_max(PICOS_PER_MS, trial->round_trip_ps),
            .give_up_ps = 10 * PICOS_PER_S,
            .window_bytes = FLOOD_WINDOW_PACKETS * trial->packet_bytes,
            .unscheduled_bytes = 1,
            .overcommit = 1,
            .priorities = 1,
            .unscheduled_priorities = 1};
    model_join_transport(&model);
    size_classes_init(&model.size_classes,
                      &(struct size_range){.min_packets = 1, .max_packets = 2 * LONGEST_MESSAGE},
                      1);
    trial->source = (struct source){
        .pull = pull, .senders = {.first = 0, .count = 1}, .receivers = {.first = 1, .count = 1}};
    trial->times.count = 0;
    trial->arrival_ps = 0;
    struct result result = {0};
    bool ok = policy_parse(span_of(trial->mean_gap_ps > 0 ? "alpha:10" : "fifo"), &policy, error) &&
              live_run(&model, (struct live_traffic){.source = &trial->source}, testbed,
                       &(struct monitor){.observer = {.settled = note_time, .context = trial}},
                       &result, error);
    if (ok && (result.ending || trial->times.count < max_u64(2, messages / 8)))
        ok = fail_run(error, result.ending ? "the node fell silent while the path was measured"
                                           : "hardly any frame crossed the path");
    trial->round_trip_ps = picos_round(result.live.round_trip_ps);
    result_free(&result);
    return ok && (!trial->out_of_memory || fail_memory(error));
}

static int ascending(const void *a, const void *b)
{
    return (*(const picos *)a > *(const picos *)b) - (*(const picos *)a < *(const picos *)b);
}

/*
 * Returns the median time between packets. Frames that were lost on the way took their time too, so
 * the result is scaled to the number sent.
 */
static picos usual_gap(const struct trial *trial, uint64_t sent)
{
    size_t count = trial->times.count;
    size_t periods = count >= 200 * (size_t)PERIODS ? PERIODS : count >= 1000 ? 5 : 1;
    size_t length = (count - 1) / periods;
    picos gaps[PERIODS];
    for (size_t i = 0; i < periods; i++) {
        struct mark from = mark_at(trial, i * length), to = mark_at(trial, (i + 1) * length);
        gaps[i] = (to.time_ps - from.time_ps) / (picos)(to.packets - from.packets);
    }
    qsort(gaps, periods, sizeof *gaps, ascending);
    picos median_ps = gaps[periods / 2];
    bool lossy_wire = count >= sent - sent / 10; /* A full queue loses more than that. */
    return picos_max(PICOS_PER_NS, lossy_wire
                                       ? (picos)((double)median_ps * (double)count / (double)sent)
                                       : median_ps);
}

static uint64_t messages_for(picos duration_ps, picos message_ps)
{
    return min_u64(MOST_TRIAL_MESSAGES,
                   max_u64(FIRST_TRIAL_MESSAGES, (uint64_t)(duration_ps / message_ps)));
}

static uint64_t message_packets_for(const struct testbed *testbed, picos packet_ps)
{
    return packet_ps < FAST_PACKET_PS
               ? (uint64_t)fmax(1, fmin(LONGEST_MESSAGE, round(testbed->mean_message_packets)))
               : 1;
}

bool calibrate_flat_out(const struct testbed *testbed, const struct link_config *link,
                        bool with_transport, struct flood *flood, struct error *error)
{
    picos *packet_ps = &flood->packet_ps;
    struct testbed unlimited = {
        .port = testbed->port, .peers = testbed->peers, .peer_count = testbed->peer_count};
    struct trial trial = {.packet_bytes = link->packet_bytes,
                          .message_packets = 1,
                          .by_arrival = true,
                          .with_transport = with_transport,
                          .times = RING_OF(struct mark)};
    bool ok;
    /* Each trial is at most 16 times the last, since a short one may be only a burst. */
    for (uint64_t messages = FIRST_TRIAL_MESSAGES;
         (ok = run_trial(&unlimited, &trial, 1, messages, error));) {
        *packet_ps = usual_gap(&trial, messages);
        if (2 * messages > messages_for(TRIAL_PS, *packet_ps * (picos)trial.message_packets))
            break;
        trial.message_packets =
            messages > FIRST_TRIAL_MESSAGES ? message_packets_for(testbed, *packet_ps) : 1;
        messages = min_u64(16 * messages,
                           messages_for(TRIAL_PS, *packet_ps * (picos)trial.message_packets));
    }
    flood->round_trip_ps = trial.round_trip_ps;
    ring_free(&trial.times);
    return ok;
}

bool calibrate_rehearse(const struct testbed *testbed, const struct link_config *link,
                        picos *packet_ps, struct error *error)
{
    struct trial trial = {.packet_bytes = link->packet_bytes,
                          .message_packets = message_packets_for(testbed, *packet_ps),
                          .rng = rng_stream(1, STREAM_ARRIVALS, 0),
                          .times = RING_OF(struct mark)};
    bool ok = true, kept_up = false;
    for (int i = 0; ok && !kept_up && i < MOST_REHEARSALS; i++) {
        picos message_ps = *packet_ps * (picos)trial.message_packets;
        uint64_t messages = messages_for(REHEARSAL_PS, message_ps);
        trial.mean_gap_ps = (double)message_ps / REHEARSAL_LOAD;
        ok = run_trial(testbed, &trial, *packet_ps, messages, error);
        double slowing = ok ? (double)usual_gap(&trial, messages) / (double)*packet_ps : 1;
        kept_up = slowing <= REHEARSAL_TOLERANCE;
        *packet_ps = picos_round((double)*packet_ps * fmax(1, fmin(slowing, LARGEST_SLOWING)));
    }
    ring_free(&trial.times);
    return ok;
}

bool calibrate_paced(const struct testbed *testbed, const struct link_config *link,
                     picos duration_ps, struct dist *times, struct error *error)
{
    picos packet_ps = picos_round(dist_mean_ps(&link->packet_time));
    struct trial trial = {.packet_bytes = link->packet_bytes,
                          .message_packets = message_packets_for(testbed, packet_ps),
                          .times = RING_OF(struct mark)};
    uint64_t messages = messages_for(duration_ps, packet_ps * (picos)trial.message_packets);
    *times = (struct dist){.kind = DIST_MIX};
    bool ok = run_trial(testbed, &trial, packet_ps, messages, error);
    size_t count = ok ? trial.times.count - 1 : 0;
    times->parts = calloc(count + 1, sizeof *times->parts);
    ok = ok && (times->parts || fail_memory(error));
    /* A gap across a lost message is two messages' times. */
    double scale = (double)trial.times.count / (double)(messages * trial.message_packets);
    for (; ok && times->part_count < count; times->part_count++) {
        size_t at = times->part_count;
        times->parts[at] = dist_constant(picos_round(fmax(
            0, scale * (double)(mark_at(&trial, at + 1).time_ps - mark_at(&trial, at).time_ps))));
        times->parts[at].cumulative_share = (double)(at + 1) / (double)count;
    }
    ring_free(&trial.times);
    return ok;
}
