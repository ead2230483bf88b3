#include "nicsim/engine/reliable_nics.h"

#include <stdlib.h>

#include "nicsim/engine/reliable_state.h"

/* A message whose sender has yet to learn what became of it. */
struct transfer {
    struct message message;
    picos last_start_ps;
};

struct message transport_packet_message(const struct transport_packet *packet)
{
    const struct segment *segment = &packet->segment;
    return (struct message){.id = packet->id,
                            .bytes = segment->bytes,
                            .packets = packets_for(segment->bytes, segment->packet_bytes),
                            .src = packet->src,
                            .dst = packet->dst,
                            .rx_class = packet->rx_class};
}

static uint32_t host_of(const struct reliable_nics *reliable, uint32_t nic)
{
    return reliable->has_nic_each ? nic : reliable->nics.cluster->layout.topology->ports[nic].from;
}

static enum outcome failure_of(const struct reliable_nics *reliable)
{
    return reliable->is_stopping ? OUTCOME_UNFINISHED : OUTCOME_LOST_GAVE_UP;
}

static bool is_between_hosts(const struct reliable_nics *reliable)
{
    return reliable->nics.cluster->own_node != ALL_NODES;
}

static bool expect(struct fabric *fabric, const struct message *message)
{
    struct reliable_nics *reliable = (struct reliable_nics *)fabric;
    struct message *copy = pool_take(&reliable->message_pool);
    if (copy)
        *copy = *message;
    return copy && id_table_insert(&reliable->expected, (uint64_t)message->id, copy);
}

/* Takes a message out of `expected`. False if it has been admitted, or counted as lost, before. */
static bool take_expected(struct reliable_nics *reliable, int64_t id, struct message *message)
{
    struct message *copy = id_table_remove(&reliable->expected, (uint64_t)id);
    if (!copy)
        return false;
    *message = *copy;
    pool_give(&reliable->message_pool, copy);
    return true;
}

static void *on_admit(void *context, const struct segment *segment)
{
    struct reliable_nics *reliable = context;
    struct cluster *cluster = reliable->nics.cluster;
    const struct transport_packet *packet = segment->owner;
    struct message message;
    if (is_between_hosts(reliable))
        message = transport_packet_message(packet);
    else if (!take_expected(reliable, packet->id, &message))
        return NULL;
    struct held_message *held;
    reliable->out_of_memory |= !receiver_admit(&cluster->receivers[message.dst], &message,
                                               nics_now(&reliable->nics), &held);
    nics_watch_outcomes(&reliable->nics, message.dst);
    return held;
}

static void on_fill(void *context, void *held, const struct segment *segment, uint64_t new_packets)
{
    struct reliable_nics *reliable = context;
    struct recorder *recorder = &reliable->nics.cluster->recorder;
    const struct transport_packet *packet = segment->owner;
    struct journey *journey = held_journey(held);
    reliable->was_useful = new_packets > 0;
    if (segment->index + 1 == journey->message.packets)
        journey->last_start_ps = packet->last_start_ps;
    if (recorder->counts_received_bytes)
        recorder->received_bytes += (double)segment_payload_bytes(segment, segment->index);
}

static void on_finish(void *context, void *held, bool whole)
{
    struct reliable_nics *reliable = context;
    uint32_t dst = held_journey(held)->message.dst;
    reliable->out_of_memory |= !receiver_finish(&reliable->nics.cluster->receivers[dst], held,
                                                whole ? OUTCOME_DELIVERED : failure_of(reliable),
                                                nics_now(&reliable->nics));
    nics_watch_outcomes(&reliable->nics, dst);
}

static void record_failure(struct reliable_nics *reliable, const struct message *message)
{
    recorder_failed(&reliable->nics.cluster->recorder, message, failure_of(reliable),
                    nics_now(&reliable->nics));
    nics_watch_outcomes(&reliable->nics, message->dst);
}

/*
 * Tells the receiver's side that the sender gave a message up. The news travels as that of a
 * dropped packet does. False without memory.
 */
SELDOM static bool report_giving_up(struct reliable_nics *reliable, const struct message *message)
{
    struct transport_packet content = {.id = message->id, .dst = message->dst};
    struct packet *packet = reliable_nics_new_packet(&reliable->nics, &content);
    if (packet)
        packet->index = (uint64_t)message->id;
    return packet && network_drop(&reliable->nics.network, packet, OUTCOME_LOST_GAVE_UP);
}

/*
 * Collects the messages that a transport has finished with. Between hosts the sender cannot know
 * what arrived, so it records a failure itself, and the driver keeps the first outcome that it
 * hears of.
 */
static void take_outcomes(struct reliable_nics *reliable, struct transport *transport)
{
    void *owner;
    for (enum send_outcome outcome; transport_take_outcome(transport, &owner, &outcome);) {
        struct transfer *transfer = owner;
        bool has_failed = outcome != SEND_DELIVERED && outcome != SEND_REJECTED;
        if (has_failed && is_between_hosts(reliable))
            record_failure(reliable, &transfer->message);
        else if (has_failed && !reliable->is_stopping)
            reliable->out_of_memory |= !report_giving_up(reliable, &transfer->message);
        pool_give(&reliable->transfer_pool, transfer);
    }
}

/*
 * Takes a transport's outcomes, sets its timer, and tells the network whether it has work. Call it
 * after any use of a NIC's transport. False without memory.
 */
static bool sync_transport(struct reliable_nics *reliable, uint32_t nic)
{
    struct transport *transport = &reliable->transports[nic];
    struct network *network = &reliable->nics.network;
    take_outcomes(reliable, transport);
    picos wake_ps = transport_next_wake(transport);
    if (wake_ps != timers_due(&reliable->wakes, nic))
        timers_set(&reliable->wakes, nic, wake_ps);
    if (reliable->nics.until_ps)
        wake_ps = picos_min(wake_ps, *reliable->nics.until_ps);
    reliable->step_ps = picos_min(reliable->step_ps, picos_max(wake_ps, network->now_ps));
    network_report_host(network, nic, transport->scheduler->state.queued_packets,
                        transport_has_work(transport));
    return !reliable->out_of_memory && !transport->out_of_memory;
}

static bool submit(struct fabric *fabric, uint32_t nic, const struct message *message)
{
    struct reliable_nics *reliable = (struct reliable_nics *)fabric;
    struct transfer *transfer = pool_take(&reliable->transfer_pool);
    if (!transfer)
        return false;
    *transfer = (struct transfer){.message = *message};
    sender_count_arrival(&reliable->nics.cluster->senders[nic], message);
    return transport_submit(&reliable->transports[nic], message->dst, message, transfer,
                            reliable->nics.network.now_ps) &&
           sync_transport(reliable, nic);
}

static uint32_t wire_bytes_of(const struct link_config *link, const struct segment *segment)
{
    if (segment->kind != SEGMENT_DATA)
        return control_packet_bytes(link);
    uint64_t payload = link->short_last_packet ? segment_payload_bytes(segment, segment->index)
                                               : link->packet_bytes;
    return (uint32_t)max_u64(1, payload + link->overhead_bytes);
}

static void fill_from_header(const struct nics *nics, struct packet *packet)
{
    const struct transport_packet *content = packet->owner;
    packet->dst = content->dst;
    packet->bytes = wire_bytes_of(&nics->cluster->model->link, &content->segment);
    packet->priority = content->segment.priority;
}

struct packet *reliable_nics_new_packet(struct nics *nics, const struct transport_packet *content)
{
    struct packet *packet = network_new_packet(&nics->network);
    if (!packet)
        return NULL;
    *(struct transport_packet *)packet->owner = *content;
    fill_from_header(nics, packet);
    return packet;
}

/* A probe has the flow of the message that it asks about, and so takes the same path. */
static uint32_t flow_for(const struct reliable_nics *reliable, const struct segment *segment)
{
    const struct transfer *transfer = segment->owner;
    uint32_t flow = transfer ? layout_flow(reliable->nics.network.layout, &transfer->message,
                                           reliable->nics.cluster->model->seed)
                             : (uint32_t)mix_u64(segment->connection);
    return segment->detours ? (uint32_t)mix_u64((uint64_t)segment->detours << 32 | flow) : flow;
}

static void describe_data(struct reliable_nics *reliable, struct transport_packet *content)
{
    struct transfer *transfer = content->segment.owner;
    struct packet_counts *counts = &reliable->nics.cluster->recorder.packets;
    if (content->segment.index + 1 == transfer->message.packets && !content->segment.resent)
        transfer->last_start_ps = nics_now(&reliable->nics);
    content->id = transfer->message.id;
    content->last_start_ps = transfer->last_start_ps;
    content->rx_class = transfer->message.rx_class;
    if (message_is_measured(&transfer->message)) {
        counts->sent += !reliable->nics.first_hop.take;
        counts->resent += content->segment.resent;
    }
}

/* A control packet is timed from the mean packet time, so that it uses none of the data's draws. */
static bool start_packet(struct reliable_nics *reliable, uint32_t nic, uint32_t dst)
{
    struct cluster *cluster = reliable->nics.cluster;
    struct sender *sender = &cluster->senders[nic];
    picos now_ps = reliable->nics.network.now_ps, full_ps;
    struct packet *packet = network_new_packet(&reliable->nics.network);
    if (!packet)
        return false;
    const struct segment *segment = transport_sent(&reliable->transports[nic], 1, now_ps);
    struct transport_packet *content = packet->owner;
    *content = (struct transport_packet){.segment = *segment,
                                         .src = host_of(reliable, nic),
                                         .dst = dst,
                                         .nic = segment_is_ack(segment) ? segment->peer : nic};
    if (transport_packet_is_data(content)) {
        describe_data(reliable, content);
        full_ps = sender_draw_packet_time(sender);
    } else {
        cluster->recorder.packets.control +=
            reliable->has_received_measured || cluster->recorder.window_start_ps != PICOS_NEVER;
        full_ps = picos_round(layout_port(&cluster->layout, nic)->packet_ps);
    }
    fill_from_header(&reliable->nics, packet);
    packet->flow = flow_for(reliable, segment);
    /* Spraying goes by this, so a packet that is sent again may take another path. */
    packet->index = segment_is_ack(segment) ? reliable->transports[nic].acks_sent : segment->number;
    picos end_ps =
        link_pass(sender->link, now_ps, link_time_for(sender->link, packet->bytes, full_ps));
    if (cluster->feed.source->departed && transport_packet_is_last(content) && !segment->resent)
        nics_tell_departure(&reliable->nics, &((struct transfer *)segment->owner)->message, end_ps);
    return nics_send(&reliable->nics, nic, packet, end_ps);
}

static uint64_t pair_key(uint32_t nic, uint32_t dst)
{
    return (uint64_t)nic << 32 | dst;
}

/*
 * A connection may end and begin again while its NIC still waits, so `blocked` keeps the NIC from
 * waiting twice.
 */
static bool await_destination(struct reliable_nics *reliable, uint32_t nic, uint32_t dst)
{
    transport_block(&reliable->transports[nic], dst, true);
    return id_table_find(&reliable->blocked, pair_key(nic, dst)) ||
           (id_table_insert(&reliable->blocked, pair_key(nic, dst), reliable) &&
            network_await(&reliable->nics.network, nic, dst));
}

static void on_destination_free(void *context, uint32_t nic, uint32_t dst)
{
    struct reliable_nics *reliable = context;
    id_table_remove(&reliable->blocked, pair_key(nic, dst));
    transport_block(&reliable->transports[nic], dst, false);
    reliable->out_of_memory |= !sync_transport(reliable, nic);
}

static bool start_next(struct reliable_nics *reliable, uint32_t nic)
{
    struct network *network = &reliable->nics.network;
    for (const struct segment *next;
         (next = transport_next(&reliable->transports[nic], network->now_ps));) {
        uint32_t dst = segment_is_ack(next) ? host_of(reliable, next->peer) : next->peer;
        uint32_t bytes = wire_bytes_of(&reliable->nics.cluster->model->link, next);
        enum claim claim = next->kind == SEGMENT_DATA || (next->priority && !network->ideal)
                               ? network_claim(network, nic, dst, bytes, next->priority)
                               : network_claim_control(network, nic, dst, bytes);
        if (claim == CLAIM_LINK_FULL && next->kind == SEGMENT_PROBE) {
            /*
             * A probe that waited for its priority's credit would hold up all other packets, so it
             * is treated as sent and lost.
             */
            transport_sent(&reliable->transports[nic], 1, network->now_ps);
            continue;
        }
        if (claim != CLAIM_DESTINATION_FULL)
            return claim == CLAIM_LINK_FULL || start_packet(reliable, nic, dst);
        if (!await_destination(reliable, nic, dst))
            return false;
    }
    return true;
}

HOT_LOOP static bool on_port_free(void *context, uint32_t nic)
{
    struct reliable_nics *reliable = context;
    struct sender *sender = &reliable->nics.cluster->senders[nic];
    uint64_t queued = sender->scheduler.state.queued_packets;
    bool ok = start_next(reliable, nic);
    sender_count_departures(sender, queued - sender->scheduler.state.queued_packets,
                            reliable->nics.network.now_ps);
    return ok && sync_transport(reliable, nic);
}

/* One NIC of a host takes all that a far NIC sends it, by whichever link that comes. */
static uint32_t receiving_nic(const struct reliable_nics *reliable,
                              const struct transport_packet *content)
{
    const struct layout *layout = &reliable->nics.cluster->layout;
    const struct vertex *host = &layout->topology->vertices[content->dst];
    if (reliable->has_nic_each)
        return content->dst;
    if (segment_is_ack(&content->segment))
        return content->nic;
    return host->port_count == 1 ? host->first_port
                                 : routes_first_port(layout->routes, content->dst, content->src,
                                                     (uint32_t)mix_u64(content->nic));
}

HOT_LOOP static bool on_delivered(void *context, const struct packet *packet)
{
    struct reliable_nics *reliable = context;
    struct recorder *recorder = &reliable->nics.cluster->recorder;
    struct transport_packet *content = packet->owner;
    struct segment *segment = &content->segment;
    uint32_t nic = receiving_nic(reliable, content);
    bool is_counted = transport_packet_is_data(content) && content->id >= 0;
    segment->peer = segment_is_ack(segment) ? content->src : content->nic;
    segment->marked = packet->marked && transport_packet_is_data(content);
    segment->owner = content;
    reliable->was_useful = false;
    reliable->has_received_measured |= is_counted;
    bool is_new =
        transport_receive(&reliable->transports[nic], segment, reliable->nics.network.now_ps);
    if (is_counted) {
        recorder->packet_hops += packet->hops;
        recorder->packets.received++;
        recorder->packets.marked += packet->marked;
        recorder->packets.needless += !is_new;
        recorder->packets.discarded += is_new && !reliable->was_useful;
    }
    return sync_transport(reliable, nic);
}

static bool on_dropped(void *context, const struct packet *packet, enum outcome cause)
{
    struct reliable_nics *reliable = context;
    struct transport_packet *content = packet->owner;
    struct message message;
    if (cause == OUTCOME_LOST_GAVE_UP) {
        if (take_expected(reliable, content->id, &message))
            record_failure(reliable, &message);
    } else if (transport_packet_is_data(content) && content->id >= 0) {
        packets_count_lost(&reliable->nics.cluster->recorder.packets, cause, 1);
    }
    return true;
}

static bool wake_transports(struct reliable_nics *reliable)
{
    picos now_ps = reliable->nics.network.now_ps;
    for (struct timer next; (next = timers_first(&reliable->wakes)).due_ps <= now_ps;) {
        transport_wake(&reliable->transports[next.id], now_ps);
        if (!sync_transport(reliable, (uint32_t)next.id))
            return false;
    }
    return true;
}

static bool advance(struct fabric *fabric, picos *until_ps, struct error *error)
{
    struct reliable_nics *reliable = (struct reliable_nics *)fabric;
    struct network *network = &reliable->nics.network;
    bool ok;
    reliable->nics.until_ps = until_ps;
    do {
        reliable->step_ps =
            picos_max(network->now_ps, picos_min(*until_ps, timers_first(&reliable->wakes).due_ps));
        ok = network_advance(network, &reliable->step_ps) && wake_transports(reliable) &&
             !reliable->out_of_memory;
    } while (ok && network->now_ps < *until_ps);
    reliable->nics.until_ps = NULL;
    return (ok || fail_memory(error)) && nics_check_progress(&reliable->nics, error);
}

static picos next_event(const struct fabric *fabric)
{
    const struct reliable_nics *reliable = (const struct reliable_nics *)fabric;
    return picos_min(network_next_event(&reliable->nics.network),
                     timers_first(&reliable->wakes).due_ps);
}

static void tally_alphas(const struct fabric *fabric, struct alpha_tally *tally)
{
    const struct reliable_nics *reliable = (const struct reliable_nics *)fabric;
    FOR_OWN_NICS (nic, reliable->nics.cluster)
        alpha_tally_add(tally, transport_receiving_tuner(&reliable->transports[nic]));
}

static void stop_transports(struct reliable_nics *reliable)
{
    reliable->is_stopping = true;
    FOR_OWN_NICS (nic, reliable->nics.cluster) {
        transport_stop(&reliable->transports[nic]);
        take_outcomes(reliable, &reliable->transports[nic]);
        transport_free(&reliable->transports[nic]);
    }
    size_t cursor = 0;
    for (const struct message *message; (message = id_table_next(&reliable->expected, &cursor));)
        record_failure(reliable, message);
}

static void destroy(struct fabric *fabric)
{
    struct reliable_nics *reliable = (struct reliable_nics *)fabric;
    if (reliable->transports)
        stop_transports(reliable);
    nics_free(&reliable->nics);
    free(reliable->transports);
    transport_pools_free(&reliable->pools);
    timers_free(&reliable->wakes);
    id_table_free(&reliable->expected);
    id_table_free(&reliable->blocked);
    pool_free(&reliable->transfer_pool);
    pool_free(&reliable->message_pool);
    free(reliable);
}

static bool init_transports(struct reliable_nics *reliable)
{
    struct cluster *cluster = reliable->nics.cluster;
    const struct model *model = cluster->model;
    struct transport_hooks hooks = {
        .admit = on_admit, .fill = on_fill, .finish = on_finish, .context = reliable};
    reliable->transports = calloc(cluster->nic_count, sizeof *reliable->transports);
    if (!reliable->transports)
        return false;
    FOR_OWN_NICS (nic, cluster) {
        transport_init(&reliable->transports[nic], &model->transport, &reliable->pools,
                       &cluster->senders[nic].scheduler, hooks, mix_u64(model->seed) + nic);
        reliable->transports[nic].room = (uint32_t)model->transport.first_room;
    }
    return timers_init(&reliable->wakes, cluster->nic_count);
}

struct nics *reliable_nics_create(struct cluster *cluster, struct first_hop first_hop,
                                  struct error *error)
{
    struct reliable_nics *reliable = malloc(sizeof *reliable);
    if (!reliable) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    *reliable = (struct reliable_nics){
        .nics.fabric = {.advance = advance,
                        .submit = submit,
                        .expect = cluster->own_node == ALL_NODES ? expect : NULL,
                        .tally_alphas = tally_alphas,
                        .next_event = next_event,
                        .destroy = destroy},
        .has_nic_each = cluster_has_nic_each(cluster),
        .pools = transport_pools_create(),
        .transfer_pool = POOL_OF(struct transfer),
        .message_pool = POOL_OF(struct message),
    };
    struct network_hooks hooks = {.port_free = on_port_free,
                                  .delivered = on_delivered,
                                  .dropped = on_dropped,
                                  .destination_free = on_destination_free,
                                  .context = reliable,
                                  .header_bytes = sizeof(struct transport_packet),
                                  .sends_control = true};
    if (nics_can_prefetch(cluster))
        reliable_nics_add_hints(reliable, &hooks);
    if (nics_init(&reliable->nics, cluster, first_hop, hooks, error) &&
        (init_transports(reliable) || fail_memory(error)))
        return &reliable->nics;
    destroy(&reliable->nics.fabric);
    return NULL;
}
