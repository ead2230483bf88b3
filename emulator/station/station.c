#include "emulator/station/station.h"
#include "emulator/control.h"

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

/* What waits through the emulated delay of a link is in no socket. */
static double packets_in_delay(const struct model *model)
{
    return ((double)(model->link.delay_ps + model->switches.delay_ps) +
            dist_mean_ps(&model->link.jitter)) /
           dist_mean_ps(&model->link.packet_time);
}

static uint32_t window_for(const struct model *model, const struct station_config *config)
{
    if (model->switches.flow_control == FLOW_DROP)
        return 0;
    double in_delay = packets_in_delay(model);
    uint64_t sharers = model->node_count - 1;
    double window =
        (double)max_u64(1, min_u64(LARGEST_WINDOW, config->terms.capacity / sharers)) + in_delay;
    if (model->node_count > 2)
        window = fmin(window, (double)model->switches.port_packets);
    return (uint32_t)fmin(window + (model->node_count > 2 ? in_delay : 0), 1 << 30);
}

/* Between hosts, a transport's receiver tells each sender what its port can hold. That stands in
 * for the credit of an emulated switch, which cannot reach another process. */
static void limit_transport(struct model *model, const struct station_config *config)
{
    struct switch_config *switches = &model->switches;
    if (switches->flow_control == FLOW_DROP)
        return;
    uint64_t share = max_u64(1, config->terms.capacity / (model->node_count - 1));
    double on_the_way = (model->node_count > 2 ? 4 : 2) * packets_in_delay(model);
    model->transport.first_room =
        (model->node_count > 2 ? min_u64(share, switches->port_packets) : share) +
        (uint64_t)fmin(on_the_way, 1 << 30);
    switches->port_packets = UNLIMITED;
    switches->flow_control = FLOW_DROP;
}

static bool set_up(struct station *station, struct error *error)
{
    const struct station_config *config = &station->config;
    struct model *model = &station->model;
    *model = *config->model;
    bool has_network =
        model_is_reliable(model) || (!config->routes && (model->routes || model->node_count > 2));
    if (has_network)
        model->receiver.unreliable_path = false; /* A receiver then gets each packet once. */
    if (model_is_reliable(model) && config->routes)
        limit_transport(model, config);
    if (!cluster_init(&station->cluster, config->own_node, model, config->source, config->monitor,
                      error))
        return false;
    station->cluster.recorder.diversion = (struct observer){config->settled, config->owner};
    struct paths_config paths = {.cluster = &station->cluster,
                                 .port = config->port,
                                 .routes = config->routes,
                                 .run = config->terms.run,
                                 .window = window_for(model, config),
                                 .shares_port = config->routes && model->node_count > 2};
    if (!wire_format_init(&station->format, &model->link, config->terms.run) ||
        !paths_init(&station->paths, paths) ||
        !pacer_init(&station->pacer, &station->paths, &station->format, config->terms.pace))
        return fail_memory(error);
    return has_network ? live_network_init(&station->network, &station->cluster, &station->pacer,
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
    live_network_free(&station->network);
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
    if (!station->network.nics)
        pacer_notice(&station->pacer, src);
    return true;
}

/* The next arrival, or else the end of the measured period; PICOS_NEVER if neither is known. */
static picos next_event(const struct station *station)
{
    const struct cluster *cluster = &station->cluster;
    if (!cluster_traffic_ended(cluster))
        return picos_min(cluster_next_arrival(cluster),
                         picos_max(cluster_early_window_end(cluster), station->scheduled_ps));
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
    if (!station->network.nics) {
        enum collection collection = pacer_collect(&station->pacer, goal_ps);
        if (collection == COLLECTION_FAILED)
            error_set(error, ERROR_FAILURE, "out of memory");
        return collection;
    }
    if (!live_network_advance(&station->network, station->now_ps, &reached_ps, error))
        return COLLECTION_FAILED;
    station->scheduled_ps = picos_max(station->scheduled_ps, reached_ps);
    return reached_ps < goal_ps ? COLLECTED_SOME : COLLECTED_ALL;
}

/* Steps the senders through the arrivals and packet starts that are due, in the model's order. */
HOT_LOOP static bool schedule(struct station *station, struct error *error)
{
    picos now_ps = station->now_ps;
    if (station->config.own_node != ALL_NODES && !station->network.nics)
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
        if (cluster_traffic_ended(&station->cluster) ||
            event_ps >= cluster_early_window_end(&station->cluster))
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

static void count_bad_frame(struct station *station, enum wire_verdict verdict)
{
    struct packet_counts *packets = &station->cluster.recorder.packets;
    ++*(verdict == WIRE_CORRUPT ? &packets->corrupt : &packets->stray);
}

static bool take_path_segment(struct station *station, const struct frame *frame,
                              const struct segment *segment, picos now_ps, struct error *error)
{
    uint32_t src = path_src_of(segment), dst = path_dst_of(segment);
    bool goes_back = segment_is_ack(segment);
    if (station->network.nics || !is_own(station, goes_back ? src : dst) ||
        !comes_from(station, frame, goes_back ? dst : src)) {
        count_bad_frame(station, WIRE_STRAY);
        return true;
    }
    struct path *released;
    if (!paths_take_segment(&station->paths, segment, now_ps, &released, error))
        return false;
    if (released)
        pacer_release(&station->pacer, released, station->now_ps);
    return true;
}

SELDOM static bool take_control(struct station *station, const struct frame *frame, picos now_ps,
                                struct error *error)
{
    struct segment segment;
    if (paths_decode(&station->paths, frame, &segment))
        return take_path_segment(station, frame, &segment, now_ps, error);
    if (station->config.routes)
        return station->config.control(station->config.owner, frame, error);
    count_bad_frame(station, WIRE_CORRUPT); /* A loop has no frames but its own. */
    return true;
}

SELDOM static bool take_transport_frame(struct station *station, const struct frame *frame,
                                        picos now_ps, struct error *error)
{
    struct transport_frame own;
    const struct transport_packet *packet = &own.packet;
    enum wire_verdict verdict = transport_frame_decode(&station->format, frame, &own);
    if (verdict != WIRE_GOOD || !model_is_reliable(&station->model) ||
        !is_own(station, packet->dst) || !comes_from(station, frame, packet->src) ||
        packet->src == packet->dst ||
        packet->segment.priority >= station->model.switches.priority_count) {
        count_bad_frame(station, verdict);
        return true;
    }
    return station->deaf_to_data || !station->network.nics ||
           live_network_accept_transport(&station->network, &own, now_ps) || fail_memory(error);
}

/* Takes the first frame, and any that form a run with it. Returns how many; 0 on failure. */
static size_t take_frames(struct station *station, const struct frame *frames, size_t count,
                          picos now_ps, struct error *error)
{
    if (is_control_frame(frames) || is_segment_frame(frames))
        return take_control(station, frames, now_ps, error);
    if (is_transport_frame(frames))
        return take_transport_frame(station, frames, now_ps, error);
    struct wire_packet wire;
    enum wire_verdict verdict = wire_decode(&station->format, frames, &wire);
    if (verdict != WIRE_GOOD || model_is_reliable(&station->model) ||
        !is_own(station, wire.message.dst) || !comes_from(station, frames, wire.message.src)) {
        count_bad_frame(station, verdict);
        return 1;
    }
    if (station->network.nics)
        return live_network_accept(&station->network, &wire, now_ps) || fail_memory(error);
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
    return count || !station->network.nics ||
           live_network_expire(&station->network, station->now_ps) || fail_memory(error);
}

static picos next_traffic(const struct station *station)
{
    picos arriving_ps = station->network.nics ? live_network_next_wake(&station->network)
                                              : ingress_next_wake(&station->ingress);
    return picos_min(next_event(station), picos_min(pacer_next_wake(&station->pacer), arriving_ps));
}

bool station_has_traffic(const struct station *station)
{
    return paths_hold_any(&station->paths) || next_traffic(station) != PICOS_NEVER;
}

static picos active_ps(const struct station *station)
{
    return picos_max(station->pacer.active_ps,
                     picos_max(station->ingress.active_ps, station->network.heard_ps));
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
    return holds && !model_starves_rx(station->cluster.model);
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
    live_network_free(&station->network);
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
    if (!station->network.nics && !ingress_deliver(&station->ingress, now_ps, error))
        return false;
    if (!cluster_run_receivers(&station->cluster, now_ps) ||
        (now_ps >= station->next_check_ps && !check(station)) ||
        (now_ps >= station->cluster.series.next_ps && !cluster_sample(&station->cluster, now_ps)))
        return fail_memory(error);
    give_way_if_idle(station);
    return schedule(station, error) && pacer_transmit(&station->pacer, &station->clock, error) &&
           (station->pacer.burst.packet_count || paths_do_chores(&station->paths, now_ps, error)) &&
           port->wait(port, sleep_until_ns(station), error) && read_port(station, error);
}
