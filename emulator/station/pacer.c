#include "emulator/station/pacer.h"

/* What may wait below the scheduler: a few packets, or on a fast link enough for a burst. */
#define PACKETS_AHEAD 3
#define LEAST_AHEAD_PS (20 * PICOS_PER_US)

#define PORT_PATIENCE_S 2

bool pacer_init(struct pacer *pacer)
{
    pacer->refused_since_ps = PICOS_NEVER;
    return timers_init(&pacer->starts, pacer->paths->cluster->model->node_count);
}

void pacer_free(struct pacer *pacer)
{
    timers_free(&pacer->starts);
}

static struct sender *sender_at(const struct pacer *pacer, size_t node)
{
    return &pacer->paths->cluster->senders[node];
}

void pacer_notice(struct pacer *pacer, uint32_t node)
{
    timers_set(&pacer->starts, node, sender_next_start(sender_at(pacer, node)));
}

void pacer_release(struct pacer *pacer, const struct path *path, picos now_ps)
{
    struct sender *sender = sender_at(pacer, path->src);
    if (!scheduler_first(&sender->scheduler))
        sender_wait_until(sender, now_ps);
    scheduler_release(&sender->scheduler, path->dst);
    pacer_notice(pacer, path->src);
}

static picos ahead_ps(const struct pacer *pacer)
{
    return picos_max(PACKETS_AHEAD * pacer->pace.port_packet_ps, LEAST_AHEAD_PS);
}

void pacer_give_up_lost_time(struct pacer *pacer, uint32_t node, picos now_ps)
{
    struct sender *sender = sender_at(pacer, node);
    picos earliest_ps = now_ps - ahead_ps(pacer);
    if (!pacer->pace.port_limited || sender->free_ps >= earliest_ps)
        return;
    if (scheduler_first(&sender->scheduler)) {
        pacer->tally.given_up_ps += earliest_ps - sender->free_ps;
        pacer->owed_lateness_ps += earliest_ps - sender->free_ps;
    }
    sender_wait_until(sender, earliest_ps);
    pacer_notice(pacer, node);
}

static uint64_t room_in_port(struct pacer *pacer, picos now_ps)
{
    uint64_t room = PORT_BURST - pacer->count;
    if (!pacer->pace.port_packet_ps)
        return room;
    pacer->port_free_ps = picos_max(pacer->port_free_ps, now_ps);
    picos spare_ps = now_ps + ahead_ps(pacer) - pacer->port_free_ps;
    return spare_ps < 0 ? 0 : min_u64(room, (uint64_t)(spare_ps / pacer->pace.port_packet_ps) + 1);
}

static bool start_run(struct pacer *pacer, struct sender *sender, struct path *path,
                      picos before_ps, uint64_t most)
{
    struct packet_run run;
    picos ends_ps[PORT_BURST];
    picos due_ps = sender->free_ps;
    sender_start_run(sender, before_ps, most, &run, ends_ps);
    struct unconfirmed *unconfirmed = ring_push(&path->unconfirmed);
    if (!unconfirmed)
        return false;
    *unconfirmed = (struct unconfirmed){path->next_sequence, (uint16_t)run.count,
                                        run.first_index == 0, run.message.id};
    for (size_t i = 0; i < run.count; i++) {
        pacer->burst[pacer->count++] = (struct paced_packet){
            .wire = {run.message, run.first_index + i, path->next_sequence++,
                     .hold_ps = ends_ps[i] - due_ps},
            .path = path,
            .due_ps = due_ps,
        };
        due_ps = ends_ps[i];
    }
    picos each_ps = pacer->pace.port_packet_ps;
    bool ends_short = each_ps && sender->link->short_last_packet && run_ends_message(&run);
    pacer->port_free_ps +=
        (picos)(run.count - 1) * each_ps +
        (ends_short ? link_last_packet_time(sender->link, &run.message, each_ps) : each_ps);
    return true;
}

static bool serve(struct pacer *pacer, struct sender *sender, picos before_ps, uint64_t room)
{
    const struct message *message = &scheduler_first(&sender->scheduler)->message;
    struct path *path = paths_find(pacer->paths, message->src, message->dst);
    if (!path)
        return false;
    /* Senders that share a switch must reach it in the order of their times. */
    room = min_u64(pacer->paths->shares_port ? 1 : room,
                   path->blocked ? 0 : path_room(pacer->paths, path));
    if (room)
        return start_run(pacer, sender, path, before_ps, room);
    enum hold_result held = scheduler_hold(&sender->scheduler);
    return held == HOLD_CONTINUES || (held == HOLD_BEGAN && paths_block(pacer->paths, path));
}

enum collection pacer_collect(struct pacer *pacer, picos before_ps, picos now_ps)
{
    for (struct timer next; (next = timers_first(&pacer->starts)).due_ps < before_ps;) {
        uint64_t room = room_in_port(pacer, now_ps);
        if (!room)
            return COLLECTED_SOME;
        if (!serve(pacer, sender_at(pacer, next.id), before_ps, room))
            return COLLECTION_FAILED;
        pacer_notice(pacer, (uint32_t)next.id);
    }
    return COLLECTED_ALL;
}

static void count_sent(struct pacer *pacer, const struct paced_packet *packet, size_t frame_bytes)
{
    struct cluster *cluster = pacer->paths->cluster;
    struct recorder *recorder = &cluster->recorder;
    struct pace_tally *tally = &pacer->tally;
    const struct wire_packet *wire = &packet->wire;
    packet->path->sent_sequence = wire->sequence + 1;
    tally->last_lateness_ps = wire->sent_ps - packet->due_ps + pacer->owed_lateness_ps;
    pacer->owed_lateness_ps = 0;
    if (message_is_measured(&wire->message)) {
        uint64_t packet_bytes = pacer->format->link->packet_bytes;
        if (!recorder->packets.sent++)
            tally->first_sent_ps = wire->sent_ps;
        tally->last_sent_ps = wire->sent_ps;
        tally->payload_bytes += (double)(int64_t)min_u64(
            packet_bytes, wire->message.bytes - wire->index * packet_bytes);
        tally->wire_bytes += (double)(int64_t)(frame_bytes + pacer->paths->port->framing_bytes);
        histogram_add(&tally->lateness, (double)tally->last_lateness_ps);
    }
    /* The sender counted the packet as queued until its deadline, but it stayed until it left. */
    picos from_ps = picos_max(packet->due_ps, recorder->window_start_ps);
    picos to_ps = picos_min(wire->sent_ps, recorder->window_end_ps);
    if (to_ps > from_ps)
        cluster->queue_area += to_ps - from_ps;
}

HOT_LOOP bool pacer_transmit(struct pacer *pacer, const struct run_clock *clock,
                             struct error *error)
{
    if (!pacer->count)
        return true;
    struct port *port = pacer->paths->port;
    struct frame frames[PORT_BURST];
    size_t count = port->reserve(port, frames, pacer->count);
    size_t sent = 0;
    picos now_ps = run_clock_now(clock);
    for (size_t i = 0; i < count; i++) {
        struct wire_packet *wire = &pacer->burst[i].wire;
        wire->sent_ps = now_ps;
        frames[i].length = wire_encode(pacer->format, wire, frames[i].bytes);
        frames[i].peer = paths_route(pacer->paths, wire->message.dst);
    }
    if (count && !port->transmit(port, frames, count, &sent, error))
        return false;
    for (size_t i = 0; i < sent; i++)
        count_sent(pacer, &pacer->burst[i], frames[i].length);
    pacer->frames_sent += sent;
    pacer->active_ps = now_ps;
    pacer->count -= sent;
    memmove(pacer->burst, pacer->burst + sent, pacer->count * sizeof *pacer->burst);
    pacer->refused_since_ps = sent ? PICOS_NEVER : picos_min(pacer->refused_since_ps, now_ps);
    /* Between hosts, the loss of the peer is noticed instead, and what was measured is kept. */
    return pacer->paths->routes ||
           now_ps - PORT_PATIENCE_S * PICOS_PER_S < pacer->refused_since_ps ||
           fail_run(error, "the port has taken no frame for %d seconds", PORT_PATIENCE_S);
}

picos pacer_next_wake(const struct pacer *pacer)
{
    return pacer->count ? pacer->burst[0].due_ps : timers_first(&pacer->starts).due_ps;
}
