#include "emulator/station/station.h"
#include "emulator/segment_frame.h"

#include <inttypes.h>
#include <math.h>
#include <sched.h>
#include <stdlib.h>

/* Waking from a sleep can take most of this, so the last stretch to a deadline is spun. */
#define SPIN_PS (2 * PICOS_PER_MS)

#define BRIEF_PS (20 * PICOS_PER_US)
#define CHECK_INTERVAL_PS (10 * PICOS_PER_MS)

/* With nothing left to send, frames that have not come in this long are lost. */
#define WIRE_PATIENCE_PS (250 * PICOS_PER_MS)

#define MOST_ARRIVALS_A_TURN (2 * PORT_BURST)
#define MOST_BURSTS_A_TURN 8
#define LARGEST_WINDOW 1024

static uint32_t window_for(const struct model *model, const struct station_config *config)
{
    if (model->switches.flow_control == FLOW_DROP)
        return 0;
    /* Credit returns only after the emulated delay, and what waits through that is in no socket. */
    double in_delay = ((double)(model->link.delay_ps + model->switches.delay_ps) +
                       dist_mean_ps(&model->link.jitter)) /
                      dist_mean_ps(&model->link.packet_time);
    uint64_t sharers = model->node_count - 1;
    double window =
        (double)max_u64(1, min_u64(LARGEST_WINDOW, config->terms.capacity / sharers)) + in_delay;
    if (model->node_count > 2)
        window = fmin(window, (double)model->switches.port_packets);
    return (uint32_t)fmin(window + (model->node_count > 2 ? in_delay : 0), 1 << 30);
}

static bool set_up(struct station *station, struct error *error)
{
    const struct station_config *config = &station->config;
    struct model *model = &station->model;
    bool has_network = !config->routes && (config->model->routes || config->model->node_count > 2);
    *model = *config->model;
    if (has_network)
        model->receiver.unreliable_path = false; /* The loop's network has each packet once. */
    if (!cluster_init(&station->cluster, config->own_node, model, config->source, config->monitor,
                      error))
        return false;
    station->cluster.recorder.diversion = (struct observer){config->settled, config->owner};
    station->paths = (struct paths){.cluster = &station->cluster,
                                    .port = config->port,
                                    .routes = config->routes,
                                    .run = config->terms.run,
                                    .window = window_for(model, config),
                                    .shares_port = config->routes && model->node_count > 2};
    station->pacer.paths = &station->paths;
    station->pacer.format = &station->format;
    station->pacer.pace = config->terms.pace;
    if (!wire_format_init(&station->format, &model->link, config->terms.run) ||
        !paths_init(&station->paths) || !pacer_init(&station->pacer))
        return fail_memory(error);
    return has_network ? loop_network_init(&station->loop, &station->cluster, &station->pacer,
                                           min_u64(LARGEST_WINDOW, config->terms.capacity), error)
                       : ingress_init(&station->ingress, &station->paths,
                                      config->terms.pace.port_limited, error);
}

struct station *station_create(const struct station_config *config, struct error *error)
{
    struct station *station = calloc(1, sizeof *station);
    if (!station) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    station->config = *config;
    if (set_up(station, error))
        return station;
    station_destroy(station);
    return NULL;
}

void station_destroy(struct station *station)
{
    if (!station)
        return;
    loop_network_free(&station->loop);
    ingress_free(&station->ingress);
    pacer_free(&station->pacer);
    paths_free(&station->paths);
    wire_format_free(&station->format);
    cluster_free(&station->cluster);
    free(station);
}

static bool is_own(const struct station *station, uint64_t node)
{
    return station->config.own_node == ALL_NODES ? node < station->cluster.node_count
                                                 : node == station->config.own_node;
}

static bool offer(struct station *station, struct error *error)
{
    const struct message *message;
    if (!cluster_peek(&station->cluster, station->scheduled_ps, &message, error))
        return false;
    if (!message)
        return true;
    uint32_t src = message->src;
    if (message->packets > WIRE_MOST_PACKETS)
        return fail_input(error, "a live message is limited to %" PRIu64 " packets",
                          WIRE_MOST_PACKETS);
    if (station->config.offered && !station->config.offered(station->config.owner, message))
        return fail_memory(error);
    if (!cluster_offer_next(&station->cluster, error))
        return false;
    if (!station->loop.nics)
        pacer_notice(&station->pacer, src);
    return true;
}

/* The next arrival, or else the end of the measured period; PICOS_NEVER if neither is known. */
static picos next_event(const struct station *station)
{
    const struct cluster *cluster = &station->cluster;
    if (!cluster_traffic_ended(cluster))
        return cluster_next_arrival(cluster);
    /* A node that only receives has no end to its period but the driver's word. */
    bool ends_itself = cluster->recorder.window_end_ps == PICOS_NEVER &&
                       cluster->model->length.duration_ps != PICOS_LIMIT;
    return ends_itself ? picos_max(cluster_window_end(cluster), station->scheduled_ps)
                       : PICOS_NEVER;
}

/* Starts the packets that are due before the next event, or by now. */
static enum collection collect(struct station *station, picos event_ps, struct error *error)
{
    picos goal_ps = picos_min(event_ps, station->now_ps + 1), reached_ps = goal_ps;
    if (!station->loop.nics) {
        enum collection collection = pacer_collect(&station->pacer, goal_ps);
        if (collection == COLLECTION_FAILED)
            error_set(error, ERROR_FAILURE, "out of memory");
        return collection;
    }
    if (!loop_network_advance(&station->loop, station->now_ps, &reached_ps, error))
        return COLLECTION_FAILED;
    station->scheduled_ps = picos_max(station->scheduled_ps, reached_ps);
    return reached_ps < goal_ps ? COLLECTED_SOME : COLLECTED_ALL;
}

/* Steps the senders through the arrivals and packet starts that are due, in the model's order. */
HOT_LOOP static bool schedule(struct station *station, struct error *error)
{
    picos now_ps = station->now_ps;
    if (station->config.own_node != ALL_NODES)
        pacer_give_up_lost_time(&station->pacer, station->config.own_node, now_ps);
    pacer_begin_turn(&station->pacer, now_ps);
    for (int arrivals = 0; arrivals < MOST_ARRIVALS_A_TURN && !station->cluster.ending;
         arrivals++) {
        picos event_ps = next_event(station);
        enum collection collection = collect(station, event_ps, error);
        if (collection != COLLECTED_ALL)
            return collection == COLLECTED_SOME;
        station->scheduled_ps = picos_max(station->scheduled_ps, picos_min(event_ps, now_ps));
        if (event_ps > now_ps)
            break;
        if (cluster_traffic_ended(&station->cluster))
            cluster_close_window(&station->cluster, event_ps);
        else if (!offer(station, error))
            return false;
    }
    return true;
}

static bool comes_from(const struct station *station, const struct frame *frame, uint64_t node)
{
    const struct address *routes = station->config.routes;
    return node < station->cluster.node_count &&
           (!routes || address_equal(frame->peer, &routes[node]));
}

SELDOM static bool take_control(struct station *station, const struct frame *frame,
                                struct error *error)
{
    struct control control;
    uint8_t kind = frame->bytes[3];
    bool about_path = kind == CONTROL_CREDIT || kind == CONTROL_PROBE || kind == CONTROL_LOST;
    if (!about_path && station->config.control)
        return station->config.control(station->config.owner, frame, error);
    if (!control_decode(frame, &control)) {
        station->cluster.recorder.packets.corrupt++;
        return true;
    }
    uint64_t src = control.credit.path >> 32, dst = (uint32_t)control.credit.path;
    bool credit = kind == CONTROL_CREDIT;
    if (!about_path || control.key != station->format.run || !is_own(station, credit ? src : dst) ||
        !comes_from(station, frame, credit ? dst : src)) {
        station->cluster.recorder.packets.stray++;
        return true;
    }
    struct path *released;
    if (!paths_take_frame(&station->paths, &control, &released, error))
        return false;
    if (released)
        pacer_release(&station->pacer, released, station->now_ps);
    return true;
}

/* Takes the first frame, and any that form a run with it. Returns how many; 0 on failure. */
static size_t take_frames(struct station *station, const struct frame *frames, size_t count,
                          picos now_ps, struct error *error)
{
    if (is_control_frame(frames))
        return take_control(station, frames, error);
    if (is_segment_frame(frames) && station->config.control)
        return station->config.control(station->config.owner, frames, error);
    struct wire_packet wire;
    enum wire_verdict verdict = wire_decode(&station->format, frames, &wire);
    if (verdict != WIRE_GOOD || !is_own(station, wire.message.dst) ||
        !comes_from(station, frames, wire.message.src)) {
        struct packet_counts *packets = &station->cluster.recorder.packets;
        ++*(verdict == WIRE_CORRUPT ? &packets->corrupt : &packets->stray);
        return 1;
    }
    if (station->loop.nics)
        return loop_network_accept(&station->loop, &wire, now_ps) || fail_memory(error);
    size_t length =
        station->ingress.is_plain ? wire_run_length(&station->format, &wire, frames, count) : 1;
    bool kept = station->deaf_to_data ||
                ingress_accept(&station->ingress, &wire, (uint32_t)length, now_ps) ||
                fail_memory(error);
    return kept ? length : 0;
}

HOT_LOOP static bool read_port(struct station *station, struct error *error)
{
    struct port *port = station->config.port;
    struct frame frames[PORT_BURST];
    size_t count = 1;
    for (int burst = 0; burst < MOST_BURSTS_A_TURN && count; burst++) {
        if (!port->receive(port, frames, &count, error))
            return false;
        picos now_ps = count ? picos_max(0, run_clock_now(&station->clock)) : 0;
        for (size_t at = 0, taken; at < count; at += taken)
            if (!(taken = take_frames(station, frames + at, count - at, now_ps, error)))
                return false;
    }
    return count || !station->loop.nics || loop_network_expire(&station->loop, station->now_ps) ||
           fail_memory(error);
}

static picos next_traffic(const struct station *station)
{
    picos arriving_ps = station->loop.nics ? loop_network_next_wake(&station->loop)
                                           : ingress_next_wake(&station->ingress);
    return picos_min(next_event(station), picos_min(pacer_next_wake(&station->pacer), arriving_ps));
}

bool station_has_traffic(const struct station *station)
{
    bool blocked = false;
    for (size_t i = 0; !blocked && i < station->paths.blocked.count; i++)
        blocked = (*(struct path **)ring_at(&station->paths.blocked, i))->blocked;
    return blocked || next_traffic(station) != PICOS_NEVER;
}

static picos active_ps(const struct station *station)
{
    return picos_max(station->pacer.active_ps, station->ingress.active_ps);
}

bool station_expects_frames(const struct station *station)
{
    return station->now_ps < active_ps(station) + WIRE_PATIENCE_PS || station_has_traffic(station);
}

bool station_holds_messages(const struct station *station)
{
    bool holds = false;
    for (uint32_t node = 0; !holds && node < station->cluster.node_count; node++)
        holds = receiver_holds_whole_messages(&station->cluster.receivers[node]);
    return holds && !cluster_starves_rx(&station->cluster);
}

static int64_t sleep_until_ns(const struct station *station)
{
    bool deaf = station->config.routes && !station->config.port->wakes_on_frames;
    picos wake_ps = picos_min(next_traffic(station), station->cluster.series.next_ps);
    if (station->config.source->settled)
        wake_ps = picos_min(wake_ps, timers_first(&station->cluster.receiver_timers).due_ps);
    if (deaf || wake_ps <= station->now_ps + SPIN_PS ||
        station->now_ps - active_ps(station) <= SPIN_PS)
        return 0;
    wake_ps = picos_min(wake_ps - SPIN_PS,
                        picos_min(station->next_check_ps, paths_next_wake(&station->paths)));
    return station->clock.start_ns + wake_ps / PICOS_PER_NS;
}

/* Nodes that share a core would otherwise each spin through the other's turn. */
static void give_way_if_idle(const struct station *station)
{
    if (station->config.routes && station->now_ps - active_ps(station) > BRIEF_PS &&
        next_traffic(station) > station->now_ps + BRIEF_PS)
        sched_yield();
}

bool station_catch_up(struct station *station)
{
    struct cluster *cluster = &station->cluster;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        if (!receiver_advance(&cluster->receivers[node], station->now_ps))
            return false;
    return true;
}

void station_abandon(struct station *station)
{
    loop_network_free(&station->loop);
    cluster_abandon(&station->cluster);
}

static bool check(struct station *station)
{
    struct cluster *cluster = &station->cluster;
    uint64_t held = station->ingress.waiting;
    station->next_check_ps = station->now_ps + CHECK_INTERVAL_PS;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        held += cluster->receivers[node].partial.count + cluster->receivers[node].held_messages;
    if (held / 2 > cluster->model->backlog_limit)
        cluster->ending = ENDING_BACKLOG_LIMIT;
    cluster_check(cluster, station->now_ps);
    return station_catch_up(station);
}

bool station_turn(struct station *station, struct error *error)
{
    struct port *port = station->config.port;
    picos now_ps = station->now_ps = run_clock_now(&station->clock);
    station->deaf_to_data |= station->ingress.waiting / 4 > station->cluster.model->backlog_limit;
    if (now_ps < 0)
        return port->wait(port, 0, error) && read_port(station, error);
    if (now_ps >= PICOS_LIMIT)
        return fail_time_limit(error);
    if (!station->loop.nics && !ingress_deliver(&station->ingress, now_ps, error))
        return false;
    if (!cluster_run_receivers(&station->cluster, now_ps) ||
        (now_ps >= station->next_check_ps && !check(station)) ||
        (now_ps >= station->cluster.series.next_ps && !cluster_sample(&station->cluster, now_ps)))
        return fail_memory(error);
    give_way_if_idle(station);
    return schedule(station, error) && pacer_transmit(&station->pacer, &station->clock, error) &&
           paths_do_chores(&station->paths, now_ps, error) &&
           port->wait(port, sleep_until_ns(station), error) && read_port(station, error);
}
