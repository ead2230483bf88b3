#include "emulator/engine/pacer.h"

#include "nicsim/engine/unreliable_nics.h"
#include <stdlib.h>

/* What may wait below the scheduler: a few packets, or on a fast link enough for a burst. */
#define PACKETS_AHEAD 3
#define LEAST_AHEAD_PS (20 * PICOS_PER_US)

/* A sender that is behind makes up no more than it can within this time. */
#define RECOVERY_PS (2 * PICOS_PER_MS)

/* A wait for a switch port is part of the model, up to so many times what the port holds. */
#define LONGEST_PORT_WAIT 8

/* Between hosts the loss of a peer should be noticed first, so that what was measured is kept. */
#define LOOP_PATIENCE_S 2
#define PORT_PATIENCE_S 5

bool pacer_init(struct pacer *pacer, struct paths *paths, const struct wire_format *format,
                struct pace pace)
{
    const struct cluster *cluster = paths->config.cluster;
    double spare_share = 1 - (double)pace.port_packet_ps / cluster->recorder.packet_ps;
    picos ahead_ps = picos_max(PACKETS_AHEAD * pace.port_packet_ps, LEAST_AHEAD_PS);
    *pacer = (struct pacer){
        .paths = paths,
        .format = format,
        .pace = pace,
        .link.ahead = ahead_ps,
        .most_lag_ps = ahead_ps + (spare_share > 0 ? (picos)(spare_share * RECOVERY_PS) : 0),
        .refused_since_ps = PICOS_NEVER};
    return timers_init(&pacer->starts, cluster->model->node_count) &&
           (!model_is_reliable(cluster->model) ||
            (pacer->burst.contents = calloc(PORT_BURST, sizeof *pacer->burst.contents)));
}

void pacer_free(struct pacer *pacer)
{
    timers_free(&pacer->starts);
    free(pacer->burst.contents);
}

static struct sender *sender_at(const struct pacer *pacer, size_t node)
{
    return &pacer->paths->config.cluster->senders[node];
}

void pacer_notice(struct pacer *pacer, uint32_t node)
{
    timers_set(&pacer->starts, node, sender_next_start(sender_at(pacer, node)));
}

void pacer_release(struct pacer *pacer, const struct path *path, picos now_ps)
{
    struct sender *sender = sender_at(pacer, path->src);
    double wait_ps = (double)(now_ps - path->blocked_ps);
    double port_ps = pacer->paths->config.window * pacer->paths->config.cluster->recorder.packet_ps;
    if (!pacer->paths->config.shares_port || wait_ps > LONGEST_PORT_WAIT * port_ps + RECOVERY_PS)
        pacer->paths->held_ps += wait_ps;
    if (!pacer->paths->config.shares_port || !scheduler_first(&sender->scheduler))
        sender_wait_until(sender, now_ps);
    scheduler_release(&sender->scheduler, path->dst);
    pacer_notice(pacer, path->src);
}

void pacer_give_up_lost_time(struct pacer *pacer, uint32_t node, picos now_ps)
{
    struct sender *sender = sender_at(pacer, node);
    picos earliest_ps = now_ps - pacer->most_lag_ps;
    if (!pacer->pace.port_limited || sender->free_ps >= earliest_ps)
        return;
    if (timers_due(&pacer->starts, node) != PICOS_NEVER) {
        pacer->tally.given_up_ps += earliest_ps - sender->free_ps;
        pacer->tally.owed_lateness_ps += earliest_ps - sender->free_ps;
    }
    sender_wait_until(sender, earliest_ps);
    pacer_notice(pacer, node);
}

picos pacer_hold_until(struct pacer *pacer, picos due_ps, picos end_ps, uint32_t bytes)
{
    if (!pacer->pace.port_limited)
        return end_ps;
    picos port_ps = link_time_for(pacer->format->link, bytes, pacer->pace.port_packet_ps);
    picos until_ps =
        picos_max(end_ps, picos_max(due_ps + port_ps, pacer->now_ps - pacer->most_lag_ps));
    pacer->tally.given_up_ps += until_ps - end_ps;
    return until_ps;
}

void pacer_begin_turn(struct pacer *pacer, picos now_ps)
{
    pacer->now_ps = now_ps;
    pacer->room = link_pace_room(&pacer->link, now_ps, (double)pacer->pace.port_packet_ps,
                                 PORT_BURST - pacer->burst.packet_count);
}

/*
 * Adds the train that was just written after the burst's last. An arrival ends a train even if the
 * same message goes on, so the two parts are joined again, which is cheaper to send.
 */
static void add_train(struct pacer *pacer)
{
    struct burst *burst = &pacer->burst;
    const struct packet_train *train = &burst->trains[burst->train_count];
    struct packet_train *previous = &burst->trains[burst->train_count - (burst->train_count > 0)];
    burst->packet_count += train->count;
    pacer->room -= train->count;
    if (previous != train && previous->message.id == train->message.id && !burst->contents &&
        previous->sequence + (uint32_t)previous->count == train->sequence)
        previous->count += train->count;
    else
        burst->train_count++;
}

/* False without memory. */
static bool start_train(struct pacer *pacer, struct sender *sender, struct path *path,
                        picos before_ps, uint64_t most)
{
    struct burst *burst = &pacer->burst;
    struct packet_train *train = &burst->trains[burst->train_count];
    sender_start_train(sender, before_ps, most, train,
                       (struct packet_times){.starts_ps = burst->due_ps + burst->packet_count,
                                             .holds_ps = burst->hold_ps + burst->packet_count});
    if (train_ends_message(train))
        cluster_tell_departure(pacer->paths->config.cluster, &train->message, train->last_end_ps);
    picos each_ps = pacer->pace.port_packet_ps;
    bool ends_short = sender->link->short_last_packet && each_ps && train_ends_message(train);
    link_pace_add(
        &pacer->link,
        (picos)(train->count - 1) * each_ps +
            (ends_short ? link_last_packet_time(sender->link, &train->message, each_ps) : each_ps));
    if (!paths_number(pacer->paths, path, train, pacer->now_ps))
        return false;
    add_train(pacer);
    return true;
}

/* A control packet belongs to no message, so it gets a negative id and is not measured. */
static struct packet_train train_for(const struct transport_packet *content)
{
    return (struct packet_train){.message = transport_packet_is_data(content)
                                                ? transport_packet_message(content)
                                                : (struct message){.id = -1, .dst = content->dst},
                                 .first_index = content->segment.index};
}

void pacer_add_packet(struct pacer *pacer, const struct started_packet *started, uint32_t sequence)
{
    struct burst *burst = &pacer->burst;
    const struct packet *packet = started->packet;
    struct packet_train *train = &burst->trains[burst->train_count];
    if (burst->contents) {
        burst->contents[burst->packet_count] = *(const struct transport_packet *)packet->owner;
        *train = train_for(packet->owner);
    } else {
        *train = (struct packet_train){.message = ((const struct flight *)packet->owner)->message,
                                       .first_index = packet->index};
    }
    train->count = 1;
    train->sequence = sequence;
    burst->due_ps[burst->packet_count] = started->due_ps;
    burst->hold_ps[burst->packet_count] = started->hold_ps;
    link_pace_add(&pacer->link,
                  link_time_for(pacer->format->link, packet->bytes, pacer->pace.port_packet_ps));
    add_train(pacer);
}

SELDOM static bool await_credit(struct pacer *pacer, struct sender *sender, struct path *path)
{
    /* With one destination no message can pass another, so the whole queue simply waits. */
    if (!pacer->paths->config.shares_port) {
        timers_set(&pacer->starts, path->src, PICOS_NEVER);
        return path->blocked || paths_block(pacer->paths, path, pacer->now_ps);
    }
    enum hold_result held = scheduler_hold(&sender->scheduler);
    pacer_notice(pacer, path->src);
    return held == HOLD_CONTINUES ||
           (held == HOLD_BEGAN && paths_block(pacer->paths, path, pacer->now_ps));
}

static bool serve(struct pacer *pacer, struct sender *sender, picos before_ps)
{
    const struct message *message = &scheduler_first(&sender->scheduler)->message;
    struct path *path = paths_find(pacer->paths, message->src, message->dst);
    if (!path)
        return false;
    /* Senders that share a switch must reach it in the order of their times. */
    uint64_t room = min_u64(pacer->paths->config.shares_port ? 1 : pacer->room,
                            path->blocked ? 0 : path_room(pacer->paths, path));
    if (!room)
        return await_credit(pacer, sender, path);
    bool ok = start_train(pacer, sender, path, before_ps, room);
    pacer_notice(pacer, path->src);
    return ok;
}

enum collection pacer_collect(struct pacer *pacer, picos before_ps)
{
    for (struct timer next; (next = timers_first(&pacer->starts)).due_ps < before_ps;) {
        if (!pacer->room)
            return COLLECTED_SOME;
        if (!serve(pacer, sender_at(pacer, next.id), before_ps))
            return COLLECTION_FAILED;
    }
    return COLLECTED_ALL;
}

/*
 * Only data that goes for the first time was in a sender's queue, so other packets are made due now
 * and add no queue time. Returns how many packets are control.
 */
static size_t set_apart_the_unqueued(struct burst *burst, size_t sent, picos now_ps)
{
    size_t control = 0;
    for (size_t i = 0; i < sent; i++) {
        control += !transport_packet_is_data(&burst->contents[i]);
        if (!transport_packet_is_data(&burst->contents[i]) || burst->contents[i].segment.resent)
            burst->due_ps[i] = now_ps;
    }
    return control;
}

/* Counts the burst's first packets as sent, and takes them out of it. */
static void retire(struct pacer *pacer, size_t sent, picos now_ps)
{
    struct burst *burst = &pacer->burst;
    size_t trains = 0, measured_from = 0;
    for (size_t at = 0; at < sent;) {
        struct packet_train *train = &burst->trains[trains];
        uint64_t left = train->count - min_u64(train->count, sent - at);
        train->count -= left;
        if (message_is_measured(&train->message)) {
            tally_train(&pacer->tally, pacer->paths, train, now_ps);
        } else {
            tally_lateness(&pacer->tally, burst->due_ps + measured_from, at - measured_from,
                           now_ps);
            measured_from = at + train->count;
        }
        at += train->count;
        train->first_index += train->count;
        train->sequence += (uint32_t)train->count;
        train->count = left;
        trains += !left;
    }
    tally_lateness(&pacer->tally, burst->due_ps + measured_from, sent - measured_from, now_ps);
    pacer->tally.last_lateness_ps = now_ps - burst->due_ps[sent - 1];
    pacer->frames_sent +=
        sent - (burst->contents ? set_apart_the_unqueued(burst, sent, now_ps) : 0);
    tally_queue_area(pacer->paths->config.cluster, burst->due_ps, sent, now_ps);

    burst->train_count -= trains;
    burst->packet_count -= sent;
    if (burst->packet_count) {
        memmove(burst->trains, burst->trains + trains, burst->train_count * sizeof *burst->trains);
        if (burst->contents)
            memmove(burst->contents, burst->contents + sent,
                    burst->packet_count * sizeof *burst->contents);
        memmove(burst->due_ps, burst->due_ps + sent, burst->packet_count * sizeof(picos));
        memmove(burst->hold_ps, burst->hold_ps + sent, burst->packet_count * sizeof(picos));
    }
}

/* The worst priority gets class selector 0, and each better one the next, up to 7. */
static uint8_t dscp_for(const struct pacer *pacer, uint8_t priority)
{
    uint32_t worst = pacer->paths->config.cluster->model->switches.priority_count - 1;
    return pacer->pace.heeds_dscp ? (uint8_t)(8 * min_u64(7, worst - priority)) : 0;
}

static void encode_transport(struct pacer *pacer, struct frame *frames, size_t count, picos now_ps)
{
    const struct burst *burst = &pacer->burst;
    for (size_t i = 0; i < count; i++) {
        struct transport_frame own = {.packet = burst->contents[i],
                                      .sequence = burst->trains[i].sequence,
                                      .sent_ps = now_ps,
                                      .hold_ps = burst->hold_ps[i]};
        if (transport_packet_is_last(&own.packet) && !own.packet.segment.resent)
            own.packet.last_start_ps = now_ps;
        frames[i].length = transport_frame_encode(pacer->format, &own, frames[i].bytes);
        frames[i].peer = paths_route(pacer->paths, own.packet.dst);
        frames[i].dscp = dscp_for(pacer, own.packet.segment.priority);
    }
}

static void encode(struct pacer *pacer, struct frame *frames, size_t count, picos now_ps)
{
    struct burst *burst = &pacer->burst;
    size_t at = 0;
    for (struct packet_train *train = burst->trains; at < count; train++) {
        uint64_t whole = train->count;
        train->count = min_u64(whole, count - at);
        wire_encode(pacer->format, train, now_ps, burst->hold_ps + at,
                    paths_route(pacer->paths, train->message.dst), frames + at);
        at += train->count;
        train->count = whole;
    }
}

HOT_LOOP bool pacer_transmit(struct pacer *pacer, const struct run_clock *clock,
                             struct error *error)
{
    if (!pacer->burst.packet_count)
        return true;
    struct port *port = pacer->paths->config.port;
    struct frame frames[PORT_BURST];
    size_t count = port->reserve(port, frames, pacer->burst.packet_count);
    size_t sent = 0;
    picos now_ps = run_clock_now(clock);
    (pacer->burst.contents ? encode_transport : encode)(pacer, frames, count, now_ps);
    if (count && !port->transmit(port, frames, count, &sent, error))
        return false;
    if (sent)
        retire(pacer, sent, now_ps);
    pacer->active_ps = now_ps;
    pacer->refused_since_ps = sent ? PICOS_NEVER : picos_min(pacer->refused_since_ps, now_ps);
    int patience_s = pacer->paths->config.routes ? PORT_PATIENCE_S : LOOP_PATIENCE_S;
    return now_ps - patience_s * PICOS_PER_S < pacer->refused_since_ps ||
           fail_run(error, "the run is stuck: the port has taken no frame for %d seconds",
                    patience_s);
}

picos pacer_next_wake(const struct pacer *pacer)
{
    return pacer->burst.packet_count ? pacer->burst.due_ps[0] : timers_first(&pacer->starts).due_ps;
}
