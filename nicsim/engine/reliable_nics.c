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

static uint32_t host_of(const struct reliable_nics *own, uint32_t nic)
{
    return own->has_nic_each ? nic : own->nics.cluster->layout.topology->ports[nic].from;
}

static enum outcome failure_of(const struct reliable_nics *own)
{
    return own->is_stopping ? OUTCOME_UNFINISHED : OUTCOME_LOST_GAVE_UP;
}

static bool is_between_hosts(const struct reliable_nics *own)
{
    return own->nics.cluster->own_node != ALL_NODES;
}

static bool expect(struct fabric *fabric, const struct message *message)
{
    struct reliable_nics *own = (struct reliable_nics *)fabric;
    struct message *copy = pool_take(&own->message_pool);
    if (copy)
        *copy = *message;
    return copy && id_table_insert(&own->expected, (uint64_t)message->id, copy);
}

/* False if the message has been admitted, or counted as lost, before. */
static bool take_expected(struct reliable_nics *own, int64_t id, struct message *message)
{
    struct message *copy = id_table_remove(&own->expected, (uint64_t)id);
    if (!copy)
        return false;
    *message = *copy;
    pool_give(&own->message_pool, copy);
    return true;
}

static void *on_admit(void *context, const struct segment *segment)
{
    struct reliable_nics *own = context;
    struct cluster *cluster = own->nics.cluster;
    const struct transport_packet *packet = segment->owner;
    struct message message;
    if (is_between_hosts(own))
        message = transport_packet_message(packet);
    else if (!take_expected(own, packet->id, &message))
        return NULL;
    struct held_message *held;
    own->out_of_memory |=
        !receiver_admit(&cluster->receivers[message.dst], &message, nics_now(&own->nics), &held);
    nics_watch_outcomes(&own->nics, message.dst);
    return held;
}

static void on_fill(void *context, void *held, const struct segment *segment, uint64_t new_packets)
{
    struct reliable_nics *own = context;
    struct recorder *recorder = &own->nics.cluster->recorder;
    const struct transport_packet *packet = segment->owner;
    struct journey *journey = held_journey(held);
    own->was_useful = new_packets > 0;
    if (segment->index + 1 == journey->message.packets)
        journey->last_start_ps = packet->last_start_ps;
    if (recorder->counts_received_bytes)
        recorder->received_bytes += (double)segment_payload_bytes(segment, segment->index);
}

static void on_finish(void *context, void *held, bool whole)
{
    struct reliable_nics *own = context;
    uint32_t dst = held_journey(held)->message.dst;
    own->out_of_memory |=
        !receiver_finish(&own->nics.cluster->receivers[dst], held,
                         whole ? OUTCOME_DELIVERED : failure_of(own), nics_now(&own->nics));
    nics_watch_outcomes(&own->nics, dst);
}

static void record_failure(struct reliable_nics *own, const struct message *message)
{
    recorder_failed(&own->nics.cluster->recorder, message, failure_of(own), nics_now(&own->nics));
    nics_watch_outcomes(&own->nics, message->dst);
}

/* The news travels as that of a dropped packet does. False without memory. */
SELDOM static bool report_giving_up(struct reliable_nics *own, const struct message *message)
{
    struct transport_packet content = {.id = message->id, .dst = message->dst};
    struct packet *packet = reliable_nics_new_packet(&own->nics, &content);
    if (packet)
        packet->index = (uint64_t)message->id;
    return packet && network_drop(&own->nics.network, packet, OUTCOME_LOST_GAVE_UP);
}

/* Between hosts the sender cannot know what arrived, and the driver's ledger takes the first word.
 */
static void take_outcomes(struct reliable_nics *own, struct transport *transport)
{
    void *owner;
    for (enum send_outcome outcome; transport_take_outcome(transport, &owner, &outcome);) {
        struct transfer *transfer = owner;
        bool has_failed = outcome != SEND_DELIVERED && outcome != SEND_REJECTED;
        if (has_failed && is_between_hosts(own))
            record_failure(own, &transfer->message);
        else if (has_failed && !own->is_stopping)
            own->out_of_memory |= !report_giving_up(own, &transfer->message);
        pool_give(&own->transfer_pool, transfer);
    }
}

/* Call it after any use of a NIC's transport. False without memory. */
static bool follow(struct reliable_nics *own, uint32_t nic)
{
    struct transport *transport = &own->transports[nic];
    struct network *network = &own->nics.network;
    take_outcomes(own, transport);
    picos wake_ps = transport_next_wake(transport);
    if (wake_ps != timers_due(&own->wakes, nic))
        timers_set(&own->wakes, nic, wake_ps);
    if (own->nics.until_ps)
        wake_ps = picos_min(wake_ps, *own->nics.until_ps);
    own->step_ps = picos_min(own->step_ps, picos_max(wake_ps, network->now_ps));
    network_report_host(network, nic, transport->scheduler->state.queued_packets,
                        transport_has_work(transport));
    return !own->out_of_memory && !transport->out_of_memory;
}

static bool submit(struct fabric *fabric, uint32_t nic, const struct message *message)
{
    struct reliable_nics *own = (struct reliable_nics *)fabric;
    struct transfer *transfer = pool_take(&own->transfer_pool);
    if (!transfer)
        return false;
    *transfer = (struct transfer){.message = *message};
    sender_count_arrival(&own->nics.cluster->senders[nic], message);
    return transport_submit(&own->transports[nic], message->dst, message, transfer,
                            own->nics.network.now_ps) &&
           follow(own, nic);
}

static uint32_t wire_bytes_of(const struct link_config *link, const struct segment *segment)
{
    if (segment->kind != SEGMENT_DATA)
        return control_packet_bytes(link);
    uint64_t payload = link->short_last_packet ? segment_payload_bytes(segment, segment->index)
                                               : link->packet_bytes;
    return (uint32_t)max_u64(1, payload + link->overhead_bytes);
}

static void fit_to_cargo(const struct nics *nics, struct packet *packet)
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
    fit_to_cargo(nics, packet);
    return packet;
}

/* A probe has the flow of the message that it asks about, and so takes the same path. */
static uint32_t flow_for(const struct reliable_nics *own, const struct segment *segment)
{
    const struct transfer *transfer = segment->owner;
    uint32_t flow = transfer ? layout_flow(own->nics.network.layout, &transfer->message,
                                           own->nics.cluster->model->seed)
                             : (uint32_t)mix_u64(segment->connection);
    return segment->detours ? (uint32_t)mix_u64((uint64_t)segment->detours << 32 | flow) : flow;
}

static void describe_data(struct reliable_nics *own, struct transport_packet *content)
{
    struct transfer *transfer = content->segment.owner;
    struct packet_counts *counts = &own->nics.cluster->recorder.packets;
    if (content->segment.index + 1 == transfer->message.packets && !content->segment.resent)
        transfer->last_start_ps = nics_now(&own->nics);
    content->id = transfer->message.id;
    content->last_start_ps = transfer->last_start_ps;
    content->rx_class = transfer->message.rx_class;
    if (message_is_measured(&transfer->message)) {
        counts->sent += !own->nics.first_hop.take;
        counts->resent += content->segment.resent;
    }
}

/* Control takes its share of the mean time, so that it leaves the draws for data as they are. */
static bool start_packet(struct reliable_nics *own, uint32_t nic, uint32_t dst)
{
    struct cluster *cluster = own->nics.cluster;
    struct sender *sender = &cluster->senders[nic];
    picos now_ps = own->nics.network.now_ps, full_ps;
    struct packet *packet = network_new_packet(&own->nics.network);
    if (!packet)
        return false;
    const struct segment *segment = transport_sent(&own->transports[nic], 1, now_ps);
    struct transport_packet *content = packet->owner;
    *content = (struct transport_packet){.segment = *segment,
                                         .src = host_of(own, nic),
                                         .dst = dst,
                                         .nic = segment_is_ack(segment) ? segment->peer : nic};
    if (transport_packet_is_data(content)) {
        describe_data(own, content);
        full_ps = sender_draw_packet_time(sender);
    } else {
        cluster->recorder.packets.control +=
            own->has_received_measured || cluster->recorder.window_start_ps != PICOS_NEVER;
        full_ps = picos_round(layout_port(&cluster->layout, nic)->packet_ps);
    }
    fit_to_cargo(&own->nics, packet);
    packet->flow = flow_for(own, segment);
    /* Spraying goes by this, so a packet that is sent again may take another path. */
    packet->index = segment_is_ack(segment) ? own->transports[nic].acks_sent : segment->number;
    picos end_ps =
        link_pass(sender->link, now_ps, link_time_for(sender->link, packet->bytes, full_ps));
    if (cluster->feed.source->departed && transport_packet_is_last(content) && !segment->resent)
        nics_tell_departure(&own->nics, &((struct transfer *)segment->owner)->message, end_ps);
    return nics_send(&own->nics, nic, packet, end_ps);
}

static uint64_t pair_key(uint32_t nic, uint32_t dst)
{
    return (uint64_t)nic << 32 | dst;
}

/* A connection may end and begin again while its NIC still stands in the line. */
static bool await_destination(struct reliable_nics *own, uint32_t nic, uint32_t dst)
{
    transport_block(&own->transports[nic], dst, true);
    return id_table_find(&own->blocked, pair_key(nic, dst)) ||
           (id_table_insert(&own->blocked, pair_key(nic, dst), own) &&
            network_await(&own->nics.network, nic, dst));
}

static void on_destination_free(void *context, uint32_t nic, uint32_t dst)
{
    struct reliable_nics *own = context;
    id_table_remove(&own->blocked, pair_key(nic, dst));
    transport_block(&own->transports[nic], dst, false);
    own->out_of_memory |= !follow(own, nic);
}

static bool start_next(struct reliable_nics *own, uint32_t nic)
{
    struct network *network = &own->nics.network;
    for (const struct segment *next;
         (next = transport_next(&own->transports[nic], network->now_ps));) {
        uint32_t dst = segment_is_ack(next) ? host_of(own, next->peer) : next->peer;
        uint32_t bytes = wire_bytes_of(&own->nics.cluster->model->link, next);
        enum claim claim = next->kind == SEGMENT_DATA || (next->priority && !network->ideal)
                               ? network_claim(network, nic, dst, bytes, next->priority)
                               : network_claim_control(network, nic, dst, bytes);
        if (claim == CLAIM_LINK_FULL && next->kind == SEGMENT_PROBE) {
            /* If it waited for its priority's credit, it would hold up all others. It counts as
             * lost. */
            transport_sent(&own->transports[nic], 1, network->now_ps);
            continue;
        }
        if (claim != CLAIM_DESTINATION_FULL)
            return claim == CLAIM_LINK_FULL || start_packet(own, nic, dst);
        if (!await_destination(own, nic, dst))
            return false;
    }
    return true;
}

HOT_LOOP static bool on_port_free(void *context, uint32_t nic)
{
    struct reliable_nics *own = context;
    struct sender *sender = &own->nics.cluster->senders[nic];
    uint64_t queued = sender->scheduler.state.queued_packets;
    bool ok = start_next(own, nic);
    sender_count_departures(sender, queued - sender->scheduler.state.queued_packets,
                            own->nics.network.now_ps);
    return ok && follow(own, nic);
}

/* One NIC of a host takes all that a far NIC sends it, by whichever link that comes. */
static uint32_t receiving_nic(const struct reliable_nics *own,
                              const struct transport_packet *content)
{
    const struct layout *layout = &own->nics.cluster->layout;
    const struct vertex *host = &layout->topology->vertices[content->dst];
    if (own->has_nic_each)
        return content->dst;
    if (segment_is_ack(&content->segment))
        return content->nic;
    return host->port_count == 1 ? host->first_port
                                 : routes_first_port(layout->routes, content->dst, content->src,
                                                     (uint32_t)mix_u64(content->nic));
}

HOT_LOOP static bool on_delivered(void *context, const struct packet *packet)
{
    struct reliable_nics *own = context;
    struct recorder *recorder = &own->nics.cluster->recorder;
    struct transport_packet *content = packet->owner;
    struct segment *segment = &content->segment;
    uint32_t nic = receiving_nic(own, content);
    bool is_counted = transport_packet_is_data(content) && content->id >= 0;
    segment->peer = segment_is_ack(segment) ? content->src : content->nic;
    segment->marked = packet->marked && transport_packet_is_data(content);
    segment->owner = content;
    own->was_useful = false;
    own->has_received_measured |= is_counted;
    bool is_new = transport_receive(&own->transports[nic], segment, own->nics.network.now_ps);
    if (is_counted) {
        recorder->packet_hops += packet->hops;
        recorder->packets.received++;
        recorder->packets.marked += packet->marked;
        recorder->packets.needless += !is_new;
        recorder->packets.discarded += is_new && !own->was_useful;
    }
    return follow(own, nic);
}

static bool on_dropped(void *context, const struct packet *packet, enum outcome cause)
{
    struct reliable_nics *own = context;
    struct transport_packet *content = packet->owner;
    struct message message;
    if (cause == OUTCOME_LOST_GAVE_UP) {
        if (take_expected(own, content->id, &message))
            record_failure(own, &message);
    } else if (transport_packet_is_data(content) && content->id >= 0) {
        packets_count_lost(&own->nics.cluster->recorder.packets, cause, 1);
    }
    return true;
}

static bool wake_transports(struct reliable_nics *own)
{
    picos now_ps = own->nics.network.now_ps;
    for (struct timer next; (next = timers_first(&own->wakes)).due_ps <= now_ps;) {
        transport_wake(&own->transports[next.id], now_ps);
        if (!follow(own, (uint32_t)next.id))
            return false;
    }
    return true;
}

static bool advance(struct fabric *fabric, picos *until_ps, struct error *error)
{
    struct reliable_nics *own = (struct reliable_nics *)fabric;
    struct network *network = &own->nics.network;
    bool ok;
    own->nics.until_ps = until_ps;
    do {
        own->step_ps =
            picos_max(network->now_ps, picos_min(*until_ps, timers_first(&own->wakes).due_ps));
        ok = network_advance(network, &own->step_ps) && wake_transports(own) && !own->out_of_memory;
    } while (ok && network->now_ps < *until_ps);
    own->nics.until_ps = NULL;
    return (ok || fail_memory(error)) && nics_check_progress(&own->nics, error);
}

static picos next_event(const struct fabric *fabric)
{
    const struct reliable_nics *own = (const struct reliable_nics *)fabric;
    return picos_min(network_next_event(&own->nics.network), timers_first(&own->wakes).due_ps);
}

static void tally_alphas(const struct fabric *fabric, struct alpha_tally *tally)
{
    const struct reliable_nics *own = (const struct reliable_nics *)fabric;
    FOR_OWN_NICS (nic, own->nics.cluster)
        alpha_tally_add(tally, transport_receiving_tuner(&own->transports[nic]));
}

static void stop_transports(struct reliable_nics *own)
{
    own->is_stopping = true;
    FOR_OWN_NICS (nic, own->nics.cluster) {
        transport_stop(&own->transports[nic]);
        take_outcomes(own, &own->transports[nic]);
        transport_free(&own->transports[nic]);
    }
    size_t cursor = 0;
    for (const struct message *message; (message = id_table_next(&own->expected, &cursor));)
        record_failure(own, message);
}

static void destroy(struct fabric *fabric)
{
    struct reliable_nics *own = (struct reliable_nics *)fabric;
    if (own->transports)
        stop_transports(own);
    nics_free(&own->nics);
    free(own->transports);
    transport_pools_free(&own->pools);
    timers_free(&own->wakes);
    id_table_free(&own->expected);
    id_table_free(&own->blocked);
    pool_free(&own->transfer_pool);
    pool_free(&own->message_pool);
    free(own);
}

static bool init_transports(struct reliable_nics *own)
{
    struct cluster *cluster = own->nics.cluster;
    const struct model *model = cluster->model;
    struct transport_hooks hooks = {
        .admit = on_admit, .fill = on_fill, .finish = on_finish, .context = own};
    own->transports = calloc(cluster->nic_count, sizeof *own->transports);
    if (!own->transports)
        return false;
    FOR_OWN_NICS (nic, cluster) {
        transport_init(&own->transports[nic], &model->transport, &own->pools,
                       &cluster->senders[nic].scheduler, hooks, mix_u64(model->seed) + nic);
        own->transports[nic].room = (uint32_t)model->transport.first_room;
    }
    return timers_init(&own->wakes, cluster->nic_count);
}

struct nics *reliable_nics_create(struct cluster *cluster, struct first_hop first_hop,
                                  struct error *error)
{
    struct reliable_nics *own = malloc(sizeof *own);
    if (!own) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    *own = (struct reliable_nics){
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
                                  .context = own,
                                  .header_bytes = sizeof(struct transport_packet),
                                  .sends_control = true};
    if (nics_can_prefetch(cluster))
        reliable_nics_add_hints(own, &hooks);
    if (nics_init(&own->nics, cluster, first_hop, hooks, error) &&
        (init_transports(own) || fail_memory(error)))
        return &own->nics;
    destroy(&own->nics.fabric);
    return NULL;
}
