#include "emulator/engine/live_engine.h"
#include "emulator/control.h"

#include <inttypes.h>
#include <math.h>
#include <sched.h>
#include <stdlib.h>

/* Waking from a sleep can take nearly this long, so the engine spins when a deadline is so near. */
#define SPIN_PS (2 * PICOS_PER_MS)

#define BRIEF_PS (20 * PICOS_PER_US)
#define CHECK_INTERVAL_PS (10 * PICOS_PER_MS)

/* With nothing left to send, frames that have not come in this long are lost. */
#define WIRE_PATIENCE_PS (250 * PICOS_PER_MS)

#define MOST_ARRIVALS_A_TURN (2 * PORT_BURST)
#define MOST_BURSTS_A_TURN 8
#define LARGEST_WINDOW 1024

/* Packets that wait out a link's emulated delay take no room in a socket. */
static double packets_in_delay(const struct model *model)
{
    return ((double)(model->link.delay_ps + model->switches.delay_ps) +
            dist_mean_ps(&model->link.jitter)) /
           dist_mean_ps(&model->link.packet_time);
}

/* Returns how many packets a path may have under way, or 0 for no limit. */
static uint32_t window_for(const struct model *model, const struct live_engine_config *config)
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
static void limit_transport(struct model *model, const struct live_engine_config *config)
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

static bool set_up(struct live_engine *engine, struct error *error)
{
    const struct live_engine_config *config = &engine->config;
    struct model *model = &engine->model;
    *model = *config->model;
    bool has_network =
        model_is_reliable(model) || (!config->routes && (model->routes || model->node_count > 2));
    if (has_network)
        model->receiver.unreliable_path = false; /* A receiver then gets each packet once. */
    if (model_is_reliable(model) && config->routes)
        limit_transport(model, config);
    if (!cluster_init(&engine->cluster, config->own_node, model, config->source, config->monitor,
                      error))
        return false;
    engine->cluster.recorder.outcome_handler =
        (struct observer){.settled = config->settled, .context = config->owner};
    struct paths_config paths = {.cluster = &engine->cluster,
                                 .port = config->port,
                                 .routes = config->routes,
                                 .session_id = config->terms.session_id,
                                 .window = window_for(model, config),
                                 .shares_port = config->routes && model->node_count > 2};
    if (!wire_format_init(&engine->format, &model->link, config->terms.session_id) ||
        !paths_init(&engine->paths, paths) ||
        !pacer_init(&engine->pacer, &engine->paths, &engine->format, config->terms.pace))
        return fail_memory(error);
    return has_network ? live_network_init(&engine->network, &engine->cluster, &engine->pacer,
                                           min_u64(LARGEST_WINDOW, config->terms.capacity), error)
                       : ingress_init(&engine->ingress, &engine->paths,
                                      config->terms.pace.port_limited, error);
}

struct live_engine *live_engine_create(const struct live_engine_config *config, struct error *error)
{
    struct live_engine *engine = calloc(1, sizeof *engine);
    if (!engine) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    engine->config = *config;
    if (set_up(engine, error))
        return engine;
    live_engine_destroy(engine);
    return NULL;
}

void live_engine_destroy(struct live_engine *engine)
{
    if (!engine)
        return;
    live_network_free(&engine->network);
    ingress_free(&engine->ingress);
    pacer_free(&engine->pacer);
    paths_free(&engine->paths);
    wire_format_free(&engine->format);
    cluster_free(&engine->cluster);
    free(engine);
}

static bool is_own(const struct live_engine *engine, uint64_t node)
{
    return engine->config.own_node == ALL_NODES ? node < engine->cluster.node_count
                                                : node == engine->config.own_node;
}

static bool offer(struct live_engine *engine, struct error *error)
{
    const struct message *message;
    if (!cluster_peek(&engine->cluster, engine->scheduled_ps, &message, error))
        return false;
    if (!message)
        return true;
    uint32_t src = message->src;
    if (message->packets > WIRE_MOST_PACKETS)
        return fail_input(error, "a live message is limited to %" PRIu64 " packets",
                          WIRE_MOST_PACKETS);
    if (engine->config.offered && !engine->config.offered(engine->config.owner, message))
        return fail_memory(error);
    if (!cluster_offer_next(&engine->cluster, error))
        return false;
    if (!engine->network.nics)
        pacer_notice(&engine->pacer, src);
    return true;
}

/* The next arrival, or else the end of the measured period; PICOS_NEVER if neither is known. */
static picos next_event(const struct live_engine *engine)
{
    const struct cluster *cluster = &engine->cluster;
    if (!cluster_traffic_ended(cluster))
        return picos_min(cluster_next_arrival(cluster),
                         picos_max(cluster_early_window_end(cluster), engine->scheduled_ps));
    bool ends_itself =
        cluster->recorder.window_end_ps == PICOS_NEVER && !engine->config.only_receives;
    return ends_itself ? picos_max(cluster_window_end(cluster), engine->scheduled_ps) : PICOS_NEVER;
}

/* Starts the packets that are due before the next event, or by now. */
static enum collection collect(struct live_engine *engine, picos event_ps, struct error *error)
{
    picos goal_ps = picos_min(event_ps, engine->now_ps + 1), reached_ps = goal_ps;
    if (!engine->network.nics) {
        enum collection collection = pacer_collect(&engine->pacer, goal_ps);
        if (collection == COLLECTION_FAILED)
            error_set(error, ERROR_FAILURE, "out of memory");
        return collection;
    }
    if (!live_network_advance(&engine->network, engine->now_ps, &reached_ps, error))
        return COLLECTION_FAILED;
    engine->scheduled_ps = picos_max(engine->scheduled_ps, reached_ps);
    return reached_ps < goal_ps ? COLLECTED_SOME : COLLECTED_ALL;
}

/* Steps the senders through the arrivals and packet starts that are due, in the model's order. */
HOT_LOOP static bool schedule(struct live_engine *engine, struct error *error)
{
    picos now_ps = engine->now_ps;
    if (engine->config.own_node != ALL_NODES && !engine->network.nics)
        pacer_give_up_lost_time(&engine->pacer, engine->config.own_node, now_ps);
    pacer_begin_turn(&engine->pacer, now_ps);
    for (int arrivals = 0; arrivals < MOST_ARRIVALS_A_TURN && !engine->cluster.ending; arrivals++) {
        picos event_ps = next_event(engine);
        enum collection collection = collect(engine, event_ps, error);
        if (collection != COLLECTED_ALL)
            return collection == COLLECTED_SOME;
        engine->scheduled_ps = picos_max(engine->scheduled_ps, picos_min(event_ps, now_ps));
        if (event_ps > now_ps)
            break;
        if (cluster_traffic_ended(&engine->cluster) ||
            event_ps >= cluster_early_window_end(&engine->cluster))
            cluster_close_window(&engine->cluster, event_ps);
        else if (!offer(engine, error))
            return false;
    }
    return true;
}

static bool comes_from(const struct live_engine *engine, const struct frame *frame, uint64_t node)
{
    const struct address *routes = engine->config.routes;
    return node < engine->cluster.node_count &&
           (!routes || address_equal(frame->peer, &routes[node]));
}

static void count_bad_frame(struct live_engine *engine, enum wire_verdict verdict)
{
    struct packet_counts *packets = &engine->cluster.recorder.packets;
    ++*(verdict == WIRE_CORRUPT ? &packets->corrupt : &packets->stray);
}

static bool take_path_segment(struct live_engine *engine, const struct frame *frame,
                              const struct segment *segment, picos now_ps, struct error *error)
{
    uint32_t src = path_src_of(segment), dst = path_dst_of(segment);
    bool goes_back = segment_is_ack(segment);
    if (engine->network.nics || !is_own(engine, goes_back ? src : dst) ||
        !comes_from(engine, frame, goes_back ? dst : src)) {
        count_bad_frame(engine, WIRE_STRAY);
        return true;
    }
    struct path *released;
    if (!paths_take_segment(&engine->paths, segment, now_ps, &released, error))
        return false;
    if (released)
        pacer_release(&engine->pacer, released, engine->now_ps);
    return true;
}

SELDOM static bool take_control(struct live_engine *engine, const struct frame *frame, picos now_ps,
                                struct error *error)
{
    struct segment segment;
    if (paths_decode(&engine->paths, frame, &segment))
        return take_path_segment(engine, frame, &segment, now_ps, error);
    if (engine->config.routes)
        return engine->config.control(engine->config.owner, frame, error);
    count_bad_frame(engine, WIRE_CORRUPT); /* A loop has no frames but its own. */
    return true;
}

SELDOM static bool take_transport_frame(struct live_engine *engine, const struct frame *frame,
                                        picos now_ps, struct error *error)
{
    struct transport_frame own;
    const struct transport_packet *packet = &own.packet;
    enum wire_verdict verdict = transport_frame_decode(&engine->format, frame, &own);
    if (verdict != WIRE_GOOD || !model_is_reliable(&engine->model) ||
        !is_own(engine, packet->dst) || !comes_from(engine, frame, packet->src) ||
        packet->src == packet->dst ||
        packet->segment.priority >= engine->model.switches.priority_count) {
        count_bad_frame(engine, verdict);
        return true;
    }
    return engine->deaf_to_data || !engine->network.nics ||
           live_network_accept_transport(&engine->network, &own, now_ps) || fail_memory(error);
}

/* Takes the first frame, and any that form a train with it. Returns how many; 0 on failure. */
static size_t take_frames(struct live_engine *engine, const struct frame *frames, size_t count,
                          picos now_ps, struct error *error)
{
    if (is_control_frame(frames) || is_segment_frame(frames))
        return take_control(engine, frames, now_ps, error);
    if (is_transport_frame(frames))
        return take_transport_frame(engine, frames, now_ps, error);
    struct wire_packet wire;
    enum wire_verdict verdict = wire_decode(&engine->format, frames, &wire);
    if (verdict != WIRE_GOOD || model_is_reliable(&engine->model) ||
        !is_own(engine, wire.message.dst) || !comes_from(engine, frames, wire.message.src)) {
        count_bad_frame(engine, verdict);
        return 1;
    }
    if (engine->network.nics)
        return live_network_accept(&engine->network, &wire, now_ps) || fail_memory(error);
    size_t length =
        engine->ingress.is_plain ? wire_train_length(&engine->format, &wire, frames, count) : 1;
    bool kept = engine->deaf_to_data ||
                ingress_accept(&engine->ingress, &wire, (uint32_t)length, now_ps) ||
                fail_memory(error);
    return kept ? length : 0;
}

HOT_LOOP static bool read_port(struct live_engine *engine, struct error *error)
{
    struct port *port = engine->config.port;
    struct frame frames[PORT_BURST];
    size_t count = 1;
    for (int burst = 0; burst < MOST_BURSTS_A_TURN && count; burst++) {
        if (!port->receive(port, frames, &count, error))
            return false;
        picos now_ps = count ? picos_max(0, run_clock_now(&engine->clock)) : 0;
        for (size_t at = 0, taken; at < count; at += taken)
            if (!(taken = take_frames(engine, frames + at, count - at, now_ps, error)))
                return false;
    }
    return count || !engine->network.nics ||
           live_network_expire(&engine->network, engine->now_ps) || fail_memory(error);
}

static picos next_traffic(const struct live_engine *engine)
{
    picos arriving_ps = engine->network.nics ? live_network_next_wake(&engine->network)
                                             : ingress_next_wake(&engine->ingress);
    return picos_min(next_event(engine), picos_min(pacer_next_wake(&engine->pacer), arriving_ps));
}

bool live_engine_has_traffic(const struct live_engine *engine)
{
    return paths_hold_any(&engine->paths) || next_traffic(engine) != PICOS_NEVER;
}

static picos active_ps(const struct live_engine *engine)
{
    return picos_max(engine->pacer.active_ps,
                     picos_max(engine->ingress.active_ps, engine->network.heard_ps));
}

bool live_engine_expects_frames(const struct live_engine *engine)
{
    return engine->now_ps < active_ps(engine) + WIRE_PATIENCE_PS || live_engine_has_traffic(engine);
}

bool live_engine_holds_messages(const struct live_engine *engine)
{
    bool holds = false;
    for (uint32_t node = 0; !holds && node < engine->cluster.node_count; node++)
        holds = receiver_holds_whole_messages(&engine->cluster.receivers[node]);
    return holds && !model_starves_rx(engine->cluster.model);
}

/* Returns a time of the monotonic clock, or 0 if the engine must not sleep. */
static int64_t sleep_until_ns(const struct live_engine *engine)
{
    bool deaf = engine->config.routes && !engine->config.port->wakes_on_frames;
    picos wake_ps = picos_min(next_traffic(engine), engine->cluster.series.next_ps);
    if (engine->config.source->settled)
        wake_ps = picos_min(wake_ps, timers_first(&engine->cluster.receiver_timers).due_ps);
    if (deaf || wake_ps <= engine->now_ps + SPIN_PS ||
        engine->now_ps - active_ps(engine) <= SPIN_PS)
        return 0;
    wake_ps = picos_min(wake_ps - SPIN_PS,
                        picos_min(engine->next_check_ps, paths_next_wake(&engine->paths)));
    return engine->clock.start_ns + wake_ps / PICOS_PER_NS;
}

/* Nodes that share a core would otherwise each spin through the other's turn. */
static void give_way_if_idle(const struct live_engine *engine)
{
    if (engine->config.routes && engine->now_ps - active_ps(engine) > BRIEF_PS &&
        next_traffic(engine) > engine->now_ps + BRIEF_PS)
        sched_yield();
}

bool live_engine_catch_up(struct live_engine *engine)
{
    struct cluster *cluster = &engine->cluster;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        if (!receiver_advance(&cluster->receivers[node], engine->now_ps))
            return false;
    return true;
}

void live_engine_ignore_data(struct live_engine *engine)
{
    engine->deaf_to_data = true;
}

void live_engine_abandon(struct live_engine *engine)
{
    live_network_free(&engine->network);
    cluster_abandon(&engine->cluster);
}

static bool check(struct live_engine *engine)
{
    struct cluster *cluster = &engine->cluster;
    uint64_t held = engine->ingress.waiting;
    engine->next_check_ps = engine->now_ps + CHECK_INTERVAL_PS;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        held += cluster->receivers[node].partial.count + cluster->receivers[node].held_messages;
    if (held / 2 > cluster->model->backlog_limit)
        cluster->ending = ENDING_BACKLOG_LIMIT;
    cluster_check(cluster, engine->now_ps);
    return live_engine_catch_up(engine);
}

bool live_engine_turn(struct live_engine *engine, struct error *error)
{
    struct port *port = engine->config.port;
    picos now_ps = engine->now_ps = run_clock_now(&engine->clock);
    engine->deaf_to_data |= engine->ingress.waiting / 4 > engine->cluster.model->backlog_limit;
    if (now_ps < 0)
        return port->wait(port, 0, error) && read_port(engine, error);
    if (now_ps >= PICOS_LIMIT)
        return fail_time_limit(error);
    if (!engine->network.nics && !ingress_deliver(&engine->ingress, now_ps, error))
        return false;
    if (!cluster_run_receivers(&engine->cluster, now_ps) ||
        (now_ps >= engine->next_check_ps && !check(engine)) ||
        (now_ps >= engine->cluster.series.next_ps && !cluster_sample(&engine->cluster, now_ps)))
        return fail_memory(error);
    give_way_if_idle(engine);
    return schedule(engine, error) && pacer_transmit(&engine->pacer, &engine->clock, error) &&
           (engine->pacer.burst.packet_count || paths_do_chores(&engine->paths, now_ps, error)) &&
           port->wait(port, sleep_until_ns(engine), error) && read_port(engine, error);
}
