/* The summary that a node sends at the end of a run, and that the driver adds to its own counts. */
#include <math.h>

#include "emulator/session/protocol.h"

#define LARGEST_SUM 1e36

bool send_coded(struct record_stream *stream, enum record_type type, const struct codec *codec,
                struct error *error)
{
    bool ok = !codec->failed
                  ? stream_write(stream, (uint8_t)type, codec->out->data, codec->out->end, error)
                  : fail_memory(error);
    codec->out->end = 0;
    return ok;
}

/* Each add_ function writes its value on a node, and on the driver merges what it reads into it. */

static void add_count(struct codec *codec, uint64_t *count)
{
    uint64_t value = codec_count(codec, *count, 0, INT64_MAX);
    *count += codec_is_reading(codec) ? value : 0;
}

static void add_real(struct codec *codec, double *sum, double scale)
{
    double value = codec_real(codec, *sum, 0, LARGEST_SUM);
    *sum += codec_is_reading(codec) ? value * scale : 0;
}

static void add_area(struct codec *codec, int128 *area)
{
    double value = codec_real(codec, fmax(0, (double)*area), 0, LARGEST_SUM);
    *area += codec_is_reading(codec) ? (int128)value : 0;
}

static void add_greatest(struct codec *codec, uint64_t *greatest)
{
    *greatest = max_u64(*greatest, codec_count(codec, *greatest, 0, UINT64_MAX));
}

/* Only the buckets that are in use travel, each after the number of empty ones before it. */
static void add_histogram(struct codec *codec, struct histogram *histogram)
{
    add_real(codec, &histogram->sum, 1);
    add_greatest(codec, &histogram->max_bits);
    add_greatest(codec, &histogram->inverted_min_bits);
    for (size_t at = 0; at < HISTOGRAM_BUCKETS && !codec->failed; at++) {
        size_t next = at;
        while (!codec_is_reading(codec) && next < HISTOGRAM_BUCKETS && !histogram->buckets[next])
            next++;
        at += codec_count(codec, next - at, 0, HISTOGRAM_BUCKETS - at);
        if (at < HISTOGRAM_BUCKETS)
            add_count(codec, &histogram->buckets[at]);
    }
}

static void add_packets(struct codec *codec, struct packet_counts *packets)
{
    uint64_t *counts[] = {&packets->sent,      &packets->received,    &packets->discarded,
                          &packets->lost_link, &packets->lost_switch, &packets->duplicate,
                          &packets->corrupt,   &packets->stray,       &packets->marked,
                          &packets->resent,    &packets->needless,    &packets->control};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        add_count(codec, counts[i]);
}

static void add_hosts(struct codec *codec, struct recorder *recorder)
{
    /* A node that only receives has its own measured period, so its busy time is scaled to ours. */
    picos window_ps = picos_max(1, recorder->window_end_ps - recorder->window_start_ps);
    double scale =
        (double)window_ps / (double)codec_time(codec, picos_min(window_ps, PICOS_LIMIT), 1);
    add_real(codec, &recorder->overhead_ps, scale);
    for (size_t i = 0; i < recorder->task_count; i++) {
        add_histogram(codec, &recorder->tasks[i].wait);
        add_histogram(codec, &recorder->tasks[i].sojourn);
        add_count(codec, &recorder->tasks[i].preemptions);
        add_real(codec, &recorder->tasks[i].busy_ps, scale);
    }
}

static void add_alphas(struct codec *codec, struct alpha_tally *tally)
{
    double log_sum = codec_real(codec, tally->log_sum, -LARGEST_SUM, LARGEST_SUM);
    tally->log_sum += codec_is_reading(codec) ? log_sum : 0;
    add_real(codec, &tally->weight, 1);
}

void summary_code(struct codec *codec, struct live_engine *engine)
{
    struct recorder *recorder = &engine->cluster.recorder;
    struct pace_tally *tally = &engine->pacer.tally;
    uint64_t sent_here = recorder->packets.sent;
    add_packets(codec, &recorder->packets);
    add_area(codec, &engine->cluster.queue_area);
    add_area(codec, &recorder->rx_buffer_area);
    add_greatest(codec, &recorder->rx_buffer_peak);
    add_hosts(codec, recorder);
    add_alphas(codec, &engine->cluster.alphas);
    add_count(codec, &engine->paths.waits);
    add_real(codec, &engine->paths.held_ps, 1);
    add_count(codec, &engine->pacer.frames_sent);
    add_histogram(codec, &tally->lateness);
    add_real(codec, &tally->payload_bytes, 1);
    add_real(codec, &tally->padded_bytes, 1);
    picos first_ps = codec_time(codec, tally->first_sent_ps, 0);
    if (recorder->packets.sent > sent_here)
        tally->first_sent_ps = sent_here ? picos_min(first_ps, tally->first_sent_ps) : first_ps;
    tally->last_sent_ps = picos_max(tally->last_sent_ps, codec_time(codec, tally->last_sent_ps, 0));
    tally->last_lateness_ps =
        picos_max(tally->last_lateness_ps, codec_time(codec, tally->last_lateness_ps, 0));
    tally->given_up_ps = picos_max(tally->given_up_ps, codec_time(codec, tally->given_up_ps, 0));
}
