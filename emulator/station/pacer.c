#include "emulator/station/pacer.h"

/* What may wait below the scheduler: a few packets, or on a fast link enough for a burst. */
#define PACKETS_AHEAD 3
#define LEAST_AHEAD_PS (20 * PICOS_PER_US)

/* A sender that is behind makes up no more than it can within this time. */
#define RECOVERY_PS (2 * PICOS_PER_MS)

/* A wait for a switch port is part of the model, up to so many times what the port holds. */
#define LONGEST_PORT_WAIT 8

#define PORT_PATIENCE_S 2

static picos ahead_ps(const struct pacer *pacer)
{
    return picos_max(PACKETS_AHEAD * pacer->pace.port_packet_ps, LEAST_AHEAD_PS);
}

bool pacer_init(struct pacer *pacer)
{
    double spare_share =
        1 - (double)pacer->pace.port_packet_ps / pacer->paths->cluster->recorder.packet_ps;
    pacer->most_lag_ps =
        ahead_ps(pacer) + (spare_share > 0 ? (picos)(spare_share * RECOVERY_PS) : 0);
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
    double wait_ps = (double)(now_ps - path->blocked_ps);
    double port_ps = pacer->paths->window * pacer->paths->cluster->recorder.packet_ps;
    if (!pacer->paths->shares_port || wait_ps > LONGEST_PORT_WAIT * port_ps + RECOVERY_PS)
        pacer->paths->held_ps += wait_ps;
    if (!pacer->paths->shares_port || !scheduler_first(&sender->scheduler))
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

void pacer_begin_turn(struct pacer *pacer, picos now_ps)
{
    pacer->now_ps = now_ps;
    pacer->room = PORT_BURST - pacer->burst.packet_count;
    if (!pacer->pace.port_packet_ps)
        return;
    pacer->port_free_ps = picos_max(pacer->port_free_ps, now_ps);
    picos spare_ps = now_ps + ahead_ps(pacer) - pacer->port_free_ps;
    pacer->room = spare_ps < 0
                      ? 0
                      : min_u64(pacer->room, (uint64_t)(spare_ps / pacer->pace.port_packet_ps) + 1);
}

/* An arrival ends a run even if the same message goes on. Joined again, they cost less. */
static void add_run(struct burst *burst, struct path *path)
{
    const struct packet_run *run = &burst->runs[burst->run_count];
    struct packet_run *previous = &burst->runs[burst->run_count - (burst->run_count > 0)];
    burst->packet_count += run->count;
    if (previous != run && previous->message.id == run->message.id)
        previous->count += run->count;
    else
        burst->paths[burst->run_count++] = path;
}

static void start_run(struct pacer *pacer, struct sender *sender, struct path *path,
                      picos before_ps, uint64_t most)
{
    struct burst *burst = &pacer->burst;
    struct packet_run *run = &burst->runs[burst->run_count];
    sender_start_run(sender, before_ps, most, run,
                     (struct packet_times){burst->due_ps + burst->packet_count,
                                           burst->hold_ps + burst->packet_count});
    run->sequence = path->next_sequence;
    path->next_sequence += (uint32_t)run->count;
    pacer->room -= run->count;
    picos each_ps = pacer->pace.port_packet_ps;
    bool ends_short = sender->link->short_last_packet && each_ps && run_ends_message(run);
    pacer->port_free_ps +=
        (picos)(run->count - 1) * each_ps +
        (ends_short ? link_last_packet_time(sender->link, &run->message, each_ps) : each_ps);
    add_run(burst, path);
}

void pacer_add_packet(struct pacer *pacer, const struct packet_run *packet, picos due_ps,
                      picos hold_ps)
{
    struct burst *burst = &pacer->burst;
    burst->runs[burst->run_count] = *packet;
    burst->due_ps[burst->packet_count] = due_ps;
    burst->hold_ps[burst->packet_count] = hold_ps;
    pacer->room--;
    add_run(burst, NULL);
}

SELDOM static bool await_credit(struct pacer *pacer, struct sender *sender, struct path *path)
{
    /* With one destination no message can pass another, so the whole queue simply waits. */
    if (!pacer->paths->shares_port) {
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
    uint64_t room = min_u64(pacer->paths->shares_port ? 1 : pacer->room,
                            path->blocked ? 0 : path_room(pacer->paths, path));
    if (!room)
        return await_credit(pacer, sender, path);
    start_run(pacer, sender, path, before_ps, room);
    pacer_notice(pacer, path->src);
    return true;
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

/* Counts the burst's first packets as sent, and takes them out of it. False without memory. */
static bool retire(struct pacer *pacer, size_t sent, picos now_ps)
{
    struct burst *burst = &pacer->burst;
    size_t runs = 0, measured_from = 0;
    for (size_t at = 0; at < sent;) {
        struct packet_run *run = &burst->runs[runs];
        uint64_t left = run->count - min_u64(run->count, sent - at);
        run->count -= left;
        if (burst->paths[runs] && !path_sent(burst->paths[runs], run))
            return false;
        if (message_is_measured(&run->message)) {
            tally_run(&pacer->tally, pacer->paths, run, now_ps);
        } else {
            tally_lateness(&pacer->tally, burst->due_ps + measured_from, at - measured_from,
                           now_ps);
            measured_from = at + run->count;
        }
        at += run->count;
        run->first_index += run->count;
        run->sequence += (uint32_t)run->count;
        run->count = left;
        runs += !left;
    }
    tally_lateness(&pacer->tally, burst->due_ps + measured_from, sent - measured_from, now_ps);
    tally_queue_area(pacer->paths->cluster, burst->due_ps, sent, now_ps);
    pacer->tally.last_lateness_ps = now_ps - burst->due_ps[sent - 1];

    pacer->frames_sent += sent;
    burst->run_count -= runs;
    burst->packet_count -= sent;
    if (burst->packet_count) {
        memmove(burst->runs, burst->runs + runs, burst->run_count * sizeof *burst->runs);
        memmove(burst->paths, burst->paths + runs, burst->run_count * sizeof(struct path *));
        memmove(burst->due_ps, burst->due_ps + sent, burst->packet_count * sizeof(picos));
        memmove(burst->hold_ps, burst->hold_ps + sent, burst->packet_count * sizeof(picos));
    }
    return true;
}

static void encode(struct pacer *pacer, struct frame *frames, size_t count, picos now_ps)
{
    struct burst *burst = &pacer->burst;
    size_t at = 0;
    for (struct packet_run *run = burst->runs; at < count; run++) {
        uint64_t whole = run->count;
        run->count = min_u64(whole, count - at);
        wire_encode(pacer->format, run, now_ps, burst->hold_ps + at,
                    paths_route(pacer->paths, run->message.dst), frames + at);
        at += run->count;
        run->count = whole;
    }
}

HOT_LOOP bool pacer_transmit(struct pacer *pacer, const struct run_clock *clock,
                             struct error *error)
{
    if (!pacer->burst.packet_count)
        return true;
    struct port *port = pacer->paths->port;
    struct frame frames[PORT_BURST];
    size_t count = port->reserve(port, frames, pacer->burst.packet_count);
    size_t sent = 0;
    picos now_ps = run_clock_now(clock);
    encode(pacer, frames, count, now_ps);
    if (count && !port->transmit(port, frames, count, &sent, error))
        return false;
    if (sent && !retire(pacer, sent, now_ps))
        return fail_memory(error);
    pacer->active_ps = now_ps;
    pacer->refused_since_ps = sent ? PICOS_NEVER : picos_min(pacer->refused_since_ps, now_ps);
    /* Between hosts, the loss of the peer is noticed instead, and what was measured is kept. */
    return pacer->paths->routes ||
           now_ps - PORT_PATIENCE_S * PICOS_PER_S < pacer->refused_since_ps ||
           fail_run(error, "the port has taken no frame for %d seconds", PORT_PATIENCE_S);
}

picos pacer_next_wake(const struct pacer *pacer)
{
    return pacer->burst.packet_count ? pacer->burst.due_ps[0] : timers_first(&pacer->starts).due_ps;
}
