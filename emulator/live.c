#include "emulator/live.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "emulator/ingress.h"
#include "emulator/pacer.h"
#include "emulator/wire_ledger.h"
#include "nicsim/engine/cluster.h"

/* Waking from a sleep can take most of this, so the last stretch to a deadline is spun. */
#define SPIN_PS (2 * PICOS_PER_MS)

#define CHECK_INTERVAL_PS (20 * PICOS_PER_MS)

/* With nothing left to send, frames that have not come in this long are lost. */
#define WIRE_PATIENCE_PS (250 * PICOS_PER_MS)

/* A port that takes no frame for this long is broken. */
#define PORT_PATIENCE_PS (2 * PICOS_PER_S)

#define MOST_ARRIVALS_A_TURN 1024

/* A run kept up if this share of its packets left within a packet time, or the allowance. */
#define PUNCTUAL_SHARE 0.9
#define LATENESS_ALLOWANCE_PS (100 * PICOS_PER_US)

struct live {
    struct cluster cluster;
    struct port_pair *pair;
    struct run_clock clock;
    struct wire_format format;
    struct pacer pacers[2];
    struct ingress ingresses[2];
    struct wire_ledger ledger;
    uint64_t frames_sent;
    picos last_sent_ps;
    picos first_measured_sent_ps;
    picos refused_since_ps; /* PICOS_NEVER while the ports take what they are given */
    picos last_lateness_ps;
    picos next_check_ps;
    struct histogram lateness;
};

static bool collect(struct live *live, picos before_ps)
{
    bool first_done = pacer_collect(&live->pacers[0], before_ps);
    return pacer_collect(&live->pacers[1], before_ps) && first_done;
}

/* Steps the senders through the arrivals and packet starts that are due, in the model's order. */
static bool schedule(struct live *live, picos now_ps, struct error *error)
{
    struct cluster *cluster = &live->cluster;
    for (int arrivals = 0; arrivals < MOST_ARRIVALS_A_TURN; arrivals++) {
        const struct message *message = feed_first(&cluster->feed);
        if (!message && cluster->recorder.window_end_ps != PICOS_NEVER) {
            collect(live, now_ps + 1);
            break;
        }
        picos event_ps = message ? message->arrival_ps : cluster_window_end(cluster);
        if (!collect(live, picos_min(event_ps, now_ps + 1)) || event_ps > now_ps)
            break;
        if (!message)
            cluster_close_window(cluster, event_ps);
        else if (message->packets > WIRE_MOST_PACKETS)
            return fail_input(error, "a live message is limited to %" PRIu64 " packets",
                              WIRE_MOST_PACKETS);
        else if (!cluster_offer_next(cluster, error))
            return false;
    }
    return true;
}

static bool count_sent(struct live *live, const struct paced_packet *packet)
{
    struct recorder *recorder = &live->cluster.recorder;
    const struct wire_packet *wire = &packet->wire;
    live->frames_sent++;
    live->last_sent_ps = wire->sent_ps;
    live->last_lateness_ps = wire->sent_ps - packet->due_ps;
    if (message_is_measured(&wire->message)) {
        if (!recorder->packets.sent++)
            live->first_measured_sent_ps = wire->sent_ps;
        histogram_add(&live->lateness, (double)live->last_lateness_ps);
    }
    /* The sender counted the packet as queued until its deadline, but it stayed until it left. */
    picos from_ps = picos_max(packet->due_ps, recorder->window_start_ps);
    picos to_ps = picos_min(wire->sent_ps, recorder->window_end_ps);
    if (to_ps > from_ps)
        live->cluster.queue_area += to_ps - from_ps;
    return wire->index > 0 || wire_ledger_add(&live->ledger, &wire->message);
}

static bool transmit(struct live *live, picos now_ps, struct error *error)
{
    bool refused = false;
    for (struct pacer *pacer = live->pacers; pacer < live->pacers + 2; pacer++) {
        size_t sent;
        if (!pacer->count)
            continue;
        if (!pacer_transmit(pacer, &live->clock, &sent, error))
            return false;
        for (size_t i = 0; i < sent; i++)
            if (!count_sent(live, &pacer->burst[i]))
                return fail_memory(error);
        pacer_forget(pacer, sent);
        refused |= !sent;
    }
    live->refused_since_ps = refused ? picos_min(live->refused_since_ps, now_ps) : PICOS_NEVER;
    return now_ps - live->refused_since_ps < PORT_PATIENCE_PS ||
           fail_run(error, "the port has taken no frame for %d seconds",
                    (int)(PORT_PATIENCE_PS / PICOS_PER_S));
}

static bool deliver(struct live *live, picos now_ps)
{
    for (size_t node = 0; node < 2; node++) {
        struct receiver *receiver = &live->cluster.receivers[node];
        for (struct packet_run packet; ingress_take(&live->ingresses[node], now_ps, &packet);) {
            uint64_t refused = receiver->refused_packets;
            if (!receiver_accept(receiver, &packet))
                return false;
            if (packet.first_index == 0 && receiver->refused_packets == refused)
                wire_ledger_remove(&live->ledger, &packet.message);
        }
        if (!receiver_advance(receiver, now_ps))
            return false;
    }
    return true;
}

static uint64_t frames_on_wire(const struct live *live)
{
    uint64_t arrived = live->ingresses[0].frames + live->ingresses[1].frames;
    return live->frames_sent > arrived ? live->frames_sent - arrived : 0;
}

/* When a message next arrives, or a packet next goes onto a link or comes off one. */
static picos next_traffic(const struct live *live)
{
    const struct cluster *cluster = &live->cluster;
    const struct message *message = feed_first(&cluster->feed);
    picos wake_ps = PICOS_NEVER;
    if (cluster->recorder.window_end_ps == PICOS_NEVER)
        wake_ps = message ? message->arrival_ps : cluster_window_end(cluster);
    for (size_t node = 0; node < 2; node++)
        wake_ps = picos_min(wake_ps, picos_min(pacer_next_wake(&live->pacers[node]),
                                               ingress_next_wake(&live->ingresses[node])));
    return wake_ps;
}

static bool has_ended(struct live *live, picos polled_ps)
{
    struct cluster *cluster = &live->cluster;
    if (cluster->ending != ENDING_COMPLETE)
        return true;
    if (next_traffic(live) != PICOS_NEVER ||
        (frames_on_wire(live) && polled_ps < live->last_sent_ps + WIRE_PATIENCE_PS))
        return false;
    if (!cluster->receivers[0].held_messages && !cluster->receivers[1].held_messages)
        return true;
    if (cluster_starves_rx(cluster))
        cluster->ending = ENDING_STARVED_HOST;
    return cluster->ending != ENDING_COMPLETE;
}

/* The hosts need no waking: they keep their own time, and catch up whenever they are asked. */
static int64_t sleep_until_ns(const struct live *live, picos now_ps)
{
    picos wake_ps = next_traffic(live);
    if (wake_ps - now_ps <= SPIN_PS || now_ps - live->last_sent_ps <= SPIN_PS)
        return 0;
    return live->clock.start_ns + picos_min(wake_ps - SPIN_PS, live->next_check_ps) / PICOS_PER_NS;
}

static bool take_turn(struct live *live, picos now_ps, struct error *error)
{
    if (now_ps >= PICOS_LIMIT)
        return fail_time_limit(error);
    if (!deliver(live, now_ps))
        return fail_memory(error);
    if (now_ps >= live->next_check_ps) {
        cluster_check(&live->cluster, now_ps);
        live->next_check_ps = now_ps + CHECK_INTERVAL_PS;
    }
    return schedule(live, now_ps, error) && transmit(live, now_ps, error) &&
           live->pair->wait(live->pair, sleep_until_ns(live, now_ps), error) &&
           ingress_poll(&live->ingresses[0], &live->clock, error) &&
           ingress_poll(&live->ingresses[1], &live->clock, error);
}

static bool run(struct live *live, struct error *error)
{
    picos now_ps;
    live->clock.start_ns = monotonic_ns();
    do {
        now_ps = run_clock_now(&live->clock);
        if (!take_turn(live, now_ps, error))
            return false;
    } while (!has_ended(live, now_ps));
    return true;
}

static void settle_in_transit(struct live *live)
{
    struct recorder *recorder = &live->cluster.recorder;
    bool complete = live->cluster.ending == ENDING_COMPLETE;
    for (const struct pacer *pacer = live->pacers; pacer < live->pacers + 2; pacer++)
        for (size_t i = 0; i < pacer->count; i++)
            if (pacer->burst[i].wire.index == 0)
                recorder_failed(recorder, &pacer->burst[i].wire.message, OUTCOME_UNFINISHED);
    wire_ledger_close(&live->ledger, recorder, complete ? OUTCOME_LOST_WIRE : OUTCOME_UNFINISHED);
    struct packet_counts *packets = &recorder->packets;
    if (complete)
        packets->lost_wire =
            packets->sent - min_u64(packets->sent, packets->received + packets->lost_link);
}

static void judge_pace(const struct live *live, struct result *result)
{
    double packet_ps = live->cluster.recorder.packet_ps;
    double sending_ps = (double)(live->last_sent_ps - live->first_measured_sent_ps);
    double usual_ps = histogram_percentile(&live->lateness, PUNCTUAL_SHARE);
    result->live = (struct live_result){
        .measured = true,
        .kept_up = !(usual_ps > fmax(packet_ps, LATENESS_ALLOWANCE_PS)),
        .packets_per_s = result->packets.sent > 1 && sending_ps > 0
                             ? (double)(result->packets.sent - 1) * PICOS_PER_S / sending_ps
                             : NAN,
        .packet_time_ps = packet_ps,
        .lateness = histogram_summary(&live->lateness),
    };
    if (!result->saturation && !result->live.kept_up &&
        live->last_lateness_ps > live->last_sent_ps / 20)
        result->saturation = SATURATION_MACHINE;
}

static bool set_up(struct live *live, const struct model *model, struct error *error)
{
    if (!wire_format_init(&live->format, &model->link, (uint16_t)mix_u64((uint64_t)monotonic_ns())))
        return fail_memory(error);
    for (uint32_t node = 0; node < 2; node++) {
        struct port *port = live->pair->ends[node];
        live->pacers[node] = (struct pacer){
            .sender = &live->cluster.senders[node], .port = port, .format = &live->format};
        ingress_init(&live->ingresses[node], port, &live->format, &live->cluster.recorder.packets,
                     node, 1 - node, model->seed);
    }
    return true;
}

bool live_run(const struct model *model, struct source *source, struct port_pair *pair,
              const struct monitor *monitor, struct result *result, struct error *error)
{
    *result = (struct result){0};
    struct live *live = calloc(1, sizeof *live);
    if (!live)
        return fail_memory(error);
    live->pair = pair;
    live->ledger = EMPTY_WIRE_LEDGER;
    live->refused_since_ps = PICOS_NEVER;
    bool ok = cluster_init(&live->cluster, model, source, monitor, error) &&
              set_up(live, model, error) && run(live, error);
    settle_in_transit(live);
    ok = ok && cluster_finish(&live->cluster, run_clock_now(&live->clock), result, error);
    if (ok)
        judge_pace(live, result);
    ingress_free(&live->ingresses[0]);
    ingress_free(&live->ingresses[1]);
    wire_format_free(&live->format);
    cluster_free(&live->cluster);
    free(live);
    return ok;
}
