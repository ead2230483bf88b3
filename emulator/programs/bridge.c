#include "emulator/programs/bridge.h"

#include <math.h>
#include <stdlib.h>

/* A shorter frame is copied out of the buffer that it was read into. */
#define LARGE_FRAME_BYTES 16384

/* Buffers without a limit could otherwise hold all that a flood sends. */
#define MOST_HELD_BYTES (UINT64_C(1) << 30)

/* A host's clock must be followed even while no frame comes. */
#define HOST_CHECK_PS (10 * PICOS_PER_MS)

struct held_frame {
    STAILQ_ENTRY(held_frame) next; /* of its flow */
    struct ip_flow *flow;
    struct ip_frame ip;
    uint64_t lost, marked; /* a bit for each segment */
    bool is_large, is_settled;
    struct journey journey; /* once it is settled */
    uint8_t bytes[];
};

static void free_frame(struct bridge *bridge, struct held_frame *frame)
{
    if (frame->is_large)
        pool_give(&bridge->large_frames, frame);
    else
        free(frame);
}

static bool has_bit(uint64_t bits, uint32_t index)
{
    return bits >> index & 1;
}

/* Segments that fared alike stay together, so an unharmed frame goes whole. */
static void write_segments(struct bridge *bridge, const struct held_frame *frame)
{
    for (uint32_t first = 0, end; first < frame->ip.segments; first = end) {
        bool lost = has_bit(frame->lost, first), marked = has_bit(frame->marked, first);
        end = frame->lost | frame->marked ? first + 1 : frame->ip.segments;
        while (end < frame->ip.segments && has_bit(frame->lost, end) == lost &&
               has_bit(frame->marked, end) == marked)
            end++;
        if (lost)
            continue;
        struct ip_slice slice;
        ip_frame_slice(&frame->ip, first, end - first, marked, &slice);
        bridge->counts.dropped +=
            !bridge->config.write(bridge->config.context, frame->journey.message.dst, &slice);
    }
}

static bool reached_its_host(const struct journey *journey)
{
    return journey->received_ps > 0 && journey->outcome != OUTCOME_UNFINISHED;
}

/*
 * Writes a frame out and counts it. Its latency runs to the clock's reading as it is written, and
 * what the model does not explain counts as fabric time.
 */
static void release(struct bridge *bridge, struct held_frame *frame, picos due_ps)
{
    struct journey *journey = &frame->journey;
    struct flow_result *flow = &frame->flow->result;
    if (reached_its_host(journey)) {
        picos now_ps = picos_max(due_ps, bridge->config.read_clock(bridge->config.context));
        picos shift_ps = picos_max(0, now_ps - journey->done_ps);
        histogram_add(&bridge->lateness, (double)(now_ps - due_ps));
        journey->received_ps += shift_ps;
        journey->done_ps += shift_ps;
        journey->due_ps += journey->due_ps ? shift_ps : 0;
        write_segments(bridge, frame);
    }
    if (journey->outcome == OUTCOME_DELIVERED) {
        double total_ps = (double)(journey->done_ps - journey->message.arrival_ps);
        flow->delivered++;
        flow->total_sum_ps += total_ps;
        flow->longest_total_ps = fmax(flow->longest_total_ps, total_ps);
    }
    recorder_count(&bridge->cluster.recorder, journey);
    bridge->held_bytes -= frame->ip.ip_bytes;
    bridge->held_packets -= frame->ip.segments;
    free_frame(bridge, frame);
}

/* Spraying can let a frame overtake an earlier one of its flow. It then waits for that one. */
static void on_settled(void *context, const struct journey *journey)
{
    struct bridge *bridge = context;
    struct held_frame *frame = id_table_remove(&bridge->frames, (uint64_t)journey->message.id);
    struct ip_flow *flow = frame->flow;
    frame->journey = *journey;
    frame->is_settled = true;
    while ((frame = STAILQ_FIRST(&flow->frames)) && frame->is_settled) {
        STAILQ_REMOVE_HEAD(&flow->frames, next);
        release(bridge, frame, picos_max(frame->journey.done_ps, journey->done_ps));
    }
}

static void on_harmed(void *context, int64_t id, uint64_t index, bool is_lost)
{
    struct held_frame *frame = id_table_find(&((struct bridge *)context)->frames, (uint64_t)id);
    if (frame)
        *(is_lost ? &frame->lost : &frame->marked) |= UINT64_C(1) << index;
}

static bool pull_offer(struct source *source, struct message *messages, size_t most, size_t *count,
                       struct error *error)
{
    (void)most, (void)error;
    *messages = OWNER_OF(source, struct bridge, source)->offer;
    *count = 1;
    return true;
}

/* The programs react to the frames themselves, so the source needs no word of outcomes. */
static void ignore_outcome(struct source *source, const struct journey *journey)
{
    (void)source, (void)journey;
}

static picos no_known_arrival(const struct source *source)
{
    (void)source;
    return PICOS_NEVER;
}

bool bridge_init(struct bridge *bridge, const struct bridge_config *config, struct error *error)
{
    struct node_range all = {.count = config->model->node_count};
    *bridge = (struct bridge){
        .config = *config,
        .model = *config->model,
        .source = {.pull = pull_offer,
                   .settled = ignore_outcome,
                   .next_arrival = no_known_arrival,
                   .senders = all,
                   .receivers = all,
                   .finite = true},
        .flows = flows_create(),
        .large_frames = {.item_bytes =
                             (sizeof(struct held_frame) + LONGEST_IP_FRAME) / 64 * 64 + 64},
    };
    /* A flow is an application of the model, which keeps its frames in order and on one path. */
    struct model *model = &bridge->model;
    model->rules.in_order = model->switches.routes_by_app = model->receiver.takes_remains = true;
    model->receiver.silence_timeout_ps = model->receiver.damage_timeout_ps = PICOS_NEVER;
    model->length = (struct run_length){.messages = UNLIMITED, .duration_ps = PICOS_NEVER};
    if (!cluster_init(&bridge->cluster, ALL_NODES, model, &bridge->source, config->monitor,
                      error) ||
        !(bridge->nics = nics_create(&bridge->cluster, (struct first_hop){0}, error)))
        return false;
    bridge->cluster.fabric = &bridge->nics->fabric;
    bridge->cluster.recorder.outcome_handler =
        (struct observer){.settled = on_settled, .context = bridge};
    bridge->nics->watcher = (struct packet_watcher){.harmed = on_harmed, .context = bridge};
    return true;
}

static void destroy_fabric(struct bridge *bridge)
{
    if (bridge->nics)
        bridge->nics->fabric.destroy(&bridge->nics->fabric);
    bridge->nics = NULL;
    bridge->cluster.fabric = NULL;
}

void bridge_free(struct bridge *bridge)
{
    destroy_fabric(bridge);
    size_t cursor = 0;
    for (struct ip_flow *flow; (flow = id_table_next(&bridge->flows.table, &cursor));) {
        for (struct held_frame *frame = STAILQ_FIRST(&flow->frames), *next; frame; frame = next) {
            next = STAILQ_NEXT(frame, next);
            free_frame(bridge, frame);
        }
    }
    cluster_free(&bridge->cluster);
    flows_free(&bridge->flows);
    id_table_free(&bridge->frames);
    pool_free(&bridge->large_frames);
}

uint8_t *bridge_buffer(struct bridge *bridge)
{
    if (!bridge->spare)
        bridge->spare = pool_take(&bridge->large_frames);
    return bridge->spare ? bridge->spare->bytes : NULL;
}

/* A host's tasks keep time by themselves, and may fall ever further behind. */
static bool follow_hosts(struct bridge *bridge)
{
    struct cluster *cluster = &bridge->cluster;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        if (!receiver_advance(&cluster->receivers[node], bridge->now_ps))
            return false;
    cluster_check(cluster, bridge->now_ps);
    return true;
}

bool bridge_advance(struct bridge *bridge, picos now_ps, struct error *error)
{
    struct cluster *cluster = &bridge->cluster;
    bool checks_hosts =
        bridge->model.host.task_count && now_ps / HOST_CHECK_PS > bridge->now_ps / HOST_CHECK_PS;
    if (now_ps >= PICOS_LIMIT)
        return fail_run(error, "a run is limited to %d days", PICOS_LIMIT_DAYS);
    while (bridge->now_ps < now_ps) {
        picos chore_ps =
            picos_min(cluster->series.next_ps, timers_first(&cluster->receiver_timers).due_ps);
        picos until_ps = picos_max(bridge->now_ps, picos_min(now_ps, chore_ps));
        if (!cluster->fabric->advance(cluster->fabric, &until_ps, error))
            return false;
        bridge->now_ps = until_ps;
        if (!cluster_run_receivers(cluster, until_ps) ||
            (until_ps == cluster->series.next_ps && !cluster_sample(cluster, until_ps)))
            return fail_memory(error);
    }
    return !checks_hosts || follow_hosts(bridge) || fail_memory(error);
}

picos bridge_next_wake(const struct bridge *bridge)
{
    const struct cluster *cluster = &bridge->cluster;
    picos wake_ps = picos_min(cluster->fabric->next_event(cluster->fabric),
                              timers_first(&cluster->receiver_timers).due_ps);
    return bridge->model.host.task_count
               ? picos_min(wake_ps, (bridge->now_ps / HOST_CHECK_PS + 1) * HOST_CHECK_PS)
               : wake_ps;
}

/* The flow with the most waiting loses its oldest frame, so that its sender soon learns of it. */
static void trim_queue(struct bridge *bridge, uint32_t nic)
{
    struct cluster *cluster = &bridge->cluster;
    struct sender *sender = &cluster->senders[nic];
    struct message dropped;
    while (sender->scheduler.state.queued_packets > bridge->config.tx_buffer_packets &&
           scheduler_drop_from_fullest(&sender->scheduler, &dropped)) {
        sender_count_departures(sender, dropped.packets, bridge->now_ps);
        network_report_host(cluster->network, nic, sender->scheduler.state.queued_packets, true);
        recorder_failed(&cluster->recorder, &dropped, OUTCOME_LOST_TX_BUFFER, bridge->now_ps);
    }
}

/* Offers a frame to the model. The bridge owns the frame from here on, even on failure. */
static bool offer(struct bridge *bridge, struct held_frame *frame, uint32_t nic,
                  struct error *error)
{
    struct cluster *cluster = &bridge->cluster;
    const struct message *message;
    STAILQ_INSERT_TAIL(&frame->flow->frames, frame, next);
    bridge->held_bytes += frame->ip.ip_bytes;
    bridge->held_packets += frame->ip.segments;
    bridge->offer.bytes = ip_frame_segment_bytes(&frame->ip);
    bridge->payload_bytes += (double)bridge->offer.bytes;
    frame->flow->result.messages++;
    frame->flow->result.bytes += bridge->offer.bytes;
    bridge->source.message_count++;
    if (!cluster_peek(cluster, bridge->now_ps, &message, error))
        return false;
    if (!id_table_insert(&bridge->frames, (uint64_t)message->id, frame))
        return fail_memory(error);

    /* A queue stays over its limit only if every flow in it is down to one frame. */
    if (cluster->senders[nic].scheduler.state.queued_packets > bridge->config.tx_buffer_packets ||
        bridge->held_bytes > MOST_HELD_BYTES) {
        struct message refused = *message;
        recorder_offered(&cluster->recorder, &refused);
        recorder_failed(&cluster->recorder, &refused, OUTCOME_LOST_TX_BUFFER, bridge->now_ps);
        return feed_pop(&cluster->feed, error);
    }
    if (!cluster_offer_next(cluster, error))
        return false;
    trim_queue(bridge, nic);
    return true;
}

/* Whether the model's packets would be just the frame's segments, each with a bit in `lost`. */
static bool has_full_segments(const struct bridge *bridge, const struct ip_frame *ip)
{
    return ip->segments == 1 ||
           (ip->header_bytes + ip->segment_payload == bridge->model.link.packet_bytes &&
            ip->segments <= 64);
}

static bool offer_copy(struct bridge *bridge, const struct ip_frame *ip, uint32_t first,
                       uint32_t count, struct ip_flow *flow, uint32_t nic, struct error *error)
{
    struct ip_slice slice;
    ip_frame_slice(ip, first, count, false, &slice);
    size_t length = slice.header_bytes + slice.payload_bytes;
    struct held_frame *frame = malloc(sizeof *frame + length);
    if (!frame)
        return fail_memory(error);
    *frame = (struct held_frame){.flow = flow};
    memcpy(frame->bytes, slice.headers, slice.header_bytes);
    memcpy(frame->bytes + slice.header_bytes, slice.payload, slice.payload_bytes);
    ip_frame_parse(frame->bytes, length, (uint32_t)bridge->model.link.packet_bytes, &frame->ip);
    return offer(bridge, frame, nic, error);
}

static bool offer_segments(struct bridge *bridge, const struct ip_frame *ip, struct ip_flow *flow,
                           uint32_t nic, struct error *error)
{
    if (has_full_segments(bridge, ip) && ip->ip_bytes >= LARGE_FRAME_BYTES) {
        struct held_frame *frame = bridge->spare;
        bridge->spare = NULL;
        *frame = (struct held_frame){.flow = flow, .ip = *ip, .is_large = true};
        return offer(bridge, frame, nic, error);
    }
    uint32_t each = has_full_segments(bridge, ip) ? ip->segments : 1;
    for (uint32_t first = 0; first < ip->segments; first += each)
        if (!offer_copy(bridge, ip, first, each, flow, nic, error))
            return false;
    return true;
}

bool bridge_take(struct bridge *bridge, uint32_t node, size_t length, picos now_ps,
                 struct error *error)
{
    struct ip_frame ip;
    if (!ip_frame_parse(bridge->spare->bytes, length, (uint32_t)bridge->model.link.packet_bytes,
                        &ip)) {
        bridge->counts.malformed++;
        return true;
    }
    const struct layout *layout = &bridge->cluster.layout;
    uint32_t dst = node_of_address(&ip.key.dst, bridge->model.node_count);
    if (dst == NO_NODE || dst == node ||
        routes_first_port(layout->routes, node, dst, 0) == NO_PORT) {
        bridge->counts.unroutable++;
        return true;
    }
    if (!bridge_advance(bridge, now_ps, error))
        return false;
    struct ip_flow *flow = flows_find(&bridge->flows, &ip.key, node, dst);
    if (!flow)
        return fail_memory(error);
    bridge->offer = (struct message){.src = node, .dst = dst, .app = (uint16_t)flow->hash};
    uint32_t nic = routes_first_port(layout->routes, node, dst,
                                     layout_flow(layout, &bridge->offer, bridge->model.seed));
    return offer_segments(bridge, &ip, flow, nic, error);
}

bool bridge_finish(struct bridge *bridge, struct result *result, struct error *error)
{
    struct cluster *cluster = &bridge->cluster;
    cluster_close_window(cluster,
                         picos_max(cluster->last_arrival_ps, cluster->recorder.last_done_ps));
    destroy_fabric(bridge);
    return cluster_finish(cluster, bridge->now_ps, result, error);
}
