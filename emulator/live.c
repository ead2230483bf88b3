#include "emulator/live.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "emulator/accounts.h"

/* A run kept up if this share of its packets left within a packet time, or the allowance. */
#define PUNCTUAL_SHARE 0.9
#define LATENESS_ALLOWANCE_PS (100 * PICOS_PER_US)

/* On a port with no time to spare, it must also give up no more than this share of link time. */
#define MOST_GIVEN_UP 0.1

/* While more outcomes than this are ahead of the ledger, the peers' records are left unread. */
#define MOST_EARLY_OUTCOMES 16384

/* A node that was told to stop, and still answers pings, must send some result within this time. */
#define SUMMARY_PATIENCE_NS (2 * SESSION_PATIENCE_NS)

/* A run skips the silence before a trace, up to a limit, and starts this long before it ends. */
#define WAKING_PS (5 * PICOS_PER_MS)
#define LONGEST_SKIP_PS (30 * PICOS_PER_S)

struct driver {
    struct live_engine *engine;
    struct accounts accounts;
    struct peers peers;
    bool has_stopped;             /* It now only collects what the peers have left. */
    int64_t record_read_ns;       /* when it last read a record, after stopping */
    uint64_t strays_before;       /* stray frames that came before the run began */
    const struct peer *lost_peer; /* the first that fell silent, or NULL */
};

size_t live_frame_bytes(const struct link_config *link)
{
    return max_u64(wire_longest_frame(link), LONGEST_CONTROL_FRAME);
}

static bool on_offered(void *owner, const struct message *message)
{
    return ledger_add(&((struct driver *)owner)->accounts.ledger, message);
}

static void on_settled(void *owner, const struct journey *journey)
{
    accounts_settle(&((struct driver *)owner)->accounts, journey);
}

static bool on_control(void *owner, const struct frame *frame, struct error *error)
{
    return peers_take_frame(&((struct driver *)owner)->peers, frame, error);
}

static bool read_records(struct driver *driver, struct peer *peer, struct error *error)
{
    for (struct record record; stream_peek(&peer->stream, &record, error);
         stream_pop(&peer->stream, &record)) {
        struct codec codec = codec_reading(&record);
        if (!record.type || peer->state == PEER_FINISHED ||
            (driver->accounts.early.count > MOST_EARLY_OUTCOMES && !driver->has_stopped))
            return true;
        if (driver->has_stopped)
            driver->record_read_ns = monotonic_ns();
        if (record.type == RECORD_FAULT) {
            peers_explain_fault(peer, &record, error);
            return false;
        }
        if (record.type == RECORD_SUMMARY) {
            summary_code(&codec, driver->engine);
            peer->state = PEER_FINISHED;
        } else if (record.type == RECORD_STOP) {
            driver->engine->cluster.ending = ENDING_BACKLOG_LIMIT;
        } else {
            codec.failed = record.type != RECORD_OUTCOMES ||
                           !accounts_read_outcomes(&driver->accounts, peer, &record);
        }
        if (codec.failed)
            return fail_run(error, "the node at %s sent results that this version cannot read",
                            peer_name(peer).text);
    }
    return false;
}

static bool is_silent(const struct peer *peer, int64_t now_ns)
{
    return now_ns - peer->heard_ns > SESSION_PATIENCE_NS;
}

static void lose_peer(struct driver *driver, const struct peer *peer)
{
    driver->engine->cluster.ending = ENDING_PEER_LOST;
    driver->lost_peer = driver->lost_peer ? driver->lost_peer : peer;
}

static bool hear_peers(struct driver *driver, struct error *error)
{
    struct peers *peers = &driver->peers;
    int64_t now_ns = driver->engine->clock.start_ns + driver->engine->now_ps / PICOS_PER_NS;
    for (struct peer *peer = peers->list; peer < peers->list + peers->count; peer++) {
        peer_compare_clocks(peer, &driver->engine->clock, now_ns);
        if (!read_records(driver, peer, error))
            return false;
        if (is_silent(peer, now_ns))
            lose_peer(driver, peer);
    }
    return peers_speak(peers, now_ns, error);
}

static bool has_ended(struct driver *driver)
{
    struct live_engine *engine = driver->engine;
    struct cluster *cluster = &engine->cluster;
    if (!cluster->ending && engine->now_ps > cluster->recorder.stop_ps &&
        (driver->accounts.ledger.count || !cluster_traffic_ended(cluster)))
        cluster->ending = ENDING_STOPPED;
    if (cluster->ending)
        return true;
    if (live_engine_has_traffic(engine) || engine->now_ps < 0)
        return false;
    if (!driver->accounts.ledger.count)
        return cluster_traffic_ended(cluster);
    /* What is left is lost, once every engine has been idle since our last frame. */
    int64_t active_ns = engine->clock.start_ns + engine->pacer.active_ps / PICOS_PER_NS;
    for (size_t i = 0; i < driver->peers.count; i++)
        if (driver->peers.list[i].idle_asked_ns <= active_ns)
            return false;
    if (live_engine_expects_frames(engine) || live_engine_holds_messages(engine))
        return false;
    if (model_starves_rx(cluster->model))
        cluster->ending = ENDING_STARVED_HOST;
    if (cluster->ending || cluster->feed.ended || !cluster->feed.source->settled)
        return true;
    /* A closed loop waits for these outcomes, and goes on once it has them. */
    ledger_write_off(&driver->accounts.ledger, cluster, OUTCOME_LOST_WIRE);
    return false;
}

static bool await_summary(struct driver *driver, struct peer *peer, struct error *error)
{
    driver->record_read_ns = monotonic_ns();
    while (peer->state != PEER_FINISHED && !is_silent(peer, monotonic_ns())) {
        if (monotonic_ns() - driver->record_read_ns > SUMMARY_PATIENCE_NS)
            return fail_run(error, "the run is stuck: the node at %s answers, but sends no results",
                            peer_name(peer).text);
        if (!peers_listen(&driver->peers, error) || !read_records(driver, peer, error))
            return false;
    }
    return true;
}

static bool collect_summaries(struct driver *driver, struct error *error)
{
    struct peers *peers = &driver->peers;
    driver->has_stopped = true;
    for (size_t i = 0; i < peers->count; i++)
        if (!stream_write(&peers->list[i].stream, RECORD_STOP, NULL, 0, error))
            return false;
    for (struct peer *peer = peers->list; peer < peers->list + peers->count; peer++) {
        if (!await_summary(driver, peer, error))
            return false;
        if (peer->state != PEER_FINISHED)
            lose_peer(driver, peer);
    }
    return true;
}

/* Fills in the live figures, and says whether the machine kept up with the model. */
static void judge_pace(const struct driver *driver, struct result *result)
{
    const struct live_engine *engine = driver->engine;
    const struct pace_tally *tally = &engine->pacer.tally;
    double packet_ps = engine->cluster.recorder.packet_ps;
    double sent = (double)result->packets.sent;
    double sending_s = (double)(tally->last_sent_ps - tally->first_sent_ps) / PICOS_PER_S;
    double per_s = sent > 1 && sending_s > 0 ? (sent - 1) / sending_s : NAN;
    double usual_ps = histogram_percentile(&tally->lateness, PUNCTUAL_SHARE);
    double link_ps =
        (double)engine->pacer.frames_sent * packet_ps / engine->config.source->senders.count;
    double held_ps = engine->paths.held_ps / engine->config.source->senders.count;
    double padded_bytes = tally->padded_bytes / sent;
    double framing_bytes = (double)(WIRE_HEADER_BYTES + engine->config.port->framing_bytes);
    result->packets_with_warmup = engine->pacer.frames_sent;
    result->live = (struct live_result){
        .measured = true,
        .kept_up = !(usual_ps > fmax(packet_ps, LATENESS_ALLOWANCE_PS)) &&
                   !((double)tally->given_up_ps + held_ps > MOST_GIVEN_UP * link_ps),
        .packets_per_s = per_s,
        .packet_time_ps = packet_ps,
        .payload_bits_per_s = 8 * tally->payload_bytes / sent * per_s,
        .wire_bits_per_s =
            8 * (padded_bytes + (double)engine->config.model->link.overhead_bytes) * per_s,
        .port_bits_per_s = 8 * (padded_bytes + framing_bytes) * per_s,
        .held_ps = held_ps,
        .clock_error_ps = (double)driver->accounts.clock_error_ps,
        .credit_waits = engine->paths.waits,
        .lateness = histogram_summary(&tally->lateness, &engine->config.model->percentiles),
    };
    for (size_t i = 0; i < driver->peers.count; i++)
        result->live.round_trip_ps =
            fmax(result->live.round_trip_ps,
                 (double)driver->peers.list[i].clock.round_trip_ns * PICOS_PER_NS);
    if (driver->lost_peer)
        snprintf(result->live.lost_peer, sizeof result->live.lost_peer, "%s",
                 peer_name(driver->lost_peer).text);
    if (!result->saturation && !result->live.kept_up &&
        tally->last_lateness_ps > (tally->last_sent_ps - tally->first_sent_ps) / 20)
        result_mark_saturated(result, SATURATION_MACHINE);
}

static bool finish(struct driver *driver, struct result *result, struct error *error)
{
    struct live_engine *engine = driver->engine;
    struct cluster *cluster = &engine->cluster;
    struct packet_counts *packets = &cluster->recorder.packets;
    packets->stray += driver->peers.stray_frames - driver->strays_before;
    if (!live_engine_catch_up(engine))
        return fail_memory(error);
    cluster_close_window(cluster, picos_max(0, engine->now_ps));
    if (!collect_summaries(driver, error))
        return false;
    live_engine_abandon(engine);
    ledger_write_off(&driver->accounts.ledger, cluster,
                     cluster->ending ? OUTCOME_UNFINISHED : OUTCOME_LOST_WIRE);
    if (!cluster->ending)
        packets->lost_wire =
            packets->sent -
            min_u64(packets->sent, packets->received + packets->lost_link + packets->lost_switch);
    if (!cluster_finish(cluster, engine->now_ps, result, error))
        return false;
    judge_pace(driver, result);
    return true;
}

static bool run(struct driver *driver, struct error *error)
{
    struct live_engine *engine = driver->engine;
    driver->accounts.cluster = &engine->cluster;
    driver->strays_before = driver->peers.stray_frames;
    /* There is no need to sit through the silence before a trace's first message. */
    picos silence_ps =
        engine->config.source->finite ? cluster_next_arrival(&engine->cluster) - WAKING_PS : 0;
    if (!peers_start(&driver->peers, &engine->clock,
                     picos_max(0, picos_min(silence_ps, LONGEST_SKIP_PS)), error))
        return false;
    do {
        if (!live_engine_turn(engine, error) || !hear_peers(driver, error))
            return false;
        accounts_settle_early(&driver->accounts);
    } while (!has_ended(driver));
    accounts_settle_early(&driver->accounts);
    return true;
}

bool live_run(const struct model *model, struct live_traffic traffic, const struct testbed *testbed,
              const struct monitor *monitor, struct result *result, struct error *error)
{
    *result = (struct result){0};
    struct driver *driver = calloc(1, sizeof *driver);
    if (!driver)
        return fail_memory(error);
    driver->accounts = (struct accounts){.peers = &driver->peers,
                                         .peers_send = testbed->peers && traffic.workload,
                                         .ledger = EMPTY_LEDGER,
                                         .early = RING_OF(struct journey)};
    struct live_engine_config config = {
        .model = model,
        .source = traffic.source,
        .monitor = monitor,
        .port = testbed->port,
        .own_node = testbed->peers ? 0 : ALL_NODES,
        .routes = testbed->peers ? driver->peers.routes : NULL,
        .terms = {.session_id = (uint32_t)mix_u64((uint64_t)monotonic_ns()),
                  .capacity = (uint32_t)min_u64(
                      port_capacity(testbed->port, wire_longest_frame(&model->link)), UINT32_MAX),
                  .pace = testbed->pace},
        .offered = on_offered,
        .settled = on_settled,
        .control = on_control,
        .owner = driver,
    };
    bool ok = peers_prepare(&driver->peers, testbed, model, traffic, &config.terms, error) &&
              (driver->engine = live_engine_create(&config, error)) && run(driver, error) &&
              finish(driver, result, error);
    peers_close(&driver->peers);
    accounts_free(&driver->accounts);
    live_engine_destroy(driver->engine);
    free(driver);
    return ok;
}
