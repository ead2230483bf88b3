#include "nicsim/engine/unreliable_nics.h"

#include <stdlib.h>

struct unreliable_nics {
    struct nics nics;
    bool tells_each_packet; /* Otherwise a receiver only sees an undamaged message begin and end. */
    struct pool flights;
    LIST_HEAD(, flight) in_flight;
    struct id_table expected; /* the flights from other partitions, by id */
};

static struct unreliable_nics *unreliable_of(struct nics *nics)
{
    return OWNER_OF(nics, struct unreliable_nics, nics);
}

static void report_queue(struct nics *nics, uint32_t nic)
{
    uint64_t packets = nics->cluster->senders[nic].scheduler.state.queued_packets;
    network_report_host(&nics->network, nic, packets, packets > 0);
}

/* Urgent messages have the switches' first priority, where there is more than one. */
static uint8_t priority_of(const struct nics *nics, const struct message *message)
{
    return nics->cluster->model->switches.priority_count > 1 && !message->urgent;
}

static struct flight *begin_flight(struct nics *nics, const struct message *message)
{
    struct flight *flight = pool_take(&unreliable_of(nics)->flights);
    if (!flight)
        return NULL;
    *flight = (struct flight){
        .message = *message,
        .flow = layout_flow(nics->network.layout, message, nics->cluster->model->seed)};
    LIST_INSERT_HEAD(&unreliable_of(nics)->in_flight, flight, neighbours);
    return flight;
}

static bool expect(struct fabric *fabric, const struct message *message)
{
    struct nics *nics = (struct nics *)fabric;
    if (cluster_owns(nics->cluster, message->src))
        return true;
    struct flight *flight = begin_flight(nics, message);
    return flight && id_table_insert(&unreliable_of(nics)->expected, (uint64_t)message->id, flight);
}

static struct flight *flight_of(struct nics *nics, const struct packet *packet)
{
    if (!packet->has_id)
        return packet->owner;
    struct flight *flight = id_table_find(&unreliable_of(nics)->expected, (uint64_t)packet->id);
    flight->last_start_ps = picos_max(flight->last_start_ps, packet->start_ps);
    return flight;
}

/* Marks a packet as belonging to the first message of a scheduler. False without memory. */
static bool label_packet(struct nics *nics, struct scheduler *scheduler, struct packet *packet)
{
    const struct queued_message *first = scheduler_first(scheduler);
    if (!cluster_owns(nics->cluster, first->message.dst)) {
        packet->has_id = true;
        packet->id = first->message.id;
        packet->start_ps = nics->network.now_ps;
        packet->flow =
            layout_flow(nics->network.layout, &first->message, nics->cluster->model->seed);
        return true;
    }
    struct flight *flight =
        first->started ? first->attachment : begin_flight(nics, &first->message);
    if (!flight)
        return false;
    scheduler_attach(scheduler, flight);
    flight->last_start_ps = nics->network.now_ps;
    packet->owner = flight;
    packet->flow = flight->flow;
    return true;
}

static bool start_packet(struct nics *nics, uint32_t nic, uint32_t bytes)
{
    struct network *network = &nics->network;
    struct sender *sender = &nics->cluster->senders[nic];
    struct packet *packet = network_new_packet(network);
    if (!packet || !label_packet(nics, &sender->scheduler, packet))
        return false;
    const struct queued_message *first = scheduler_first(&sender->scheduler);
    bool is_last = first->started + 1 == first->message.packets;
    packet->index = first->started;
    packet->dst = first->message.dst;
    packet->bytes = bytes;
    packet->priority = priority_of(nics, &first->message);

    nics->cluster->recorder.packets.sent +=
        !nics->first_hop.take && message_is_measured(&first->message);
    picos end_ps = sender_start_packet(sender, network->now_ps);
    if (is_last && !packet->has_id)
        nics_tell_departure(nics, &((struct flight *)packet->owner)->message, end_ps);
    bool ok = nics_send(nics, nic, packet, end_ps);
    report_queue(nics, nic);
    return ok;
}

/* On a crossbar a message whose destination is full is set aside, so that others can pass it. */
HOT_LOOP static bool on_port_free(void *context, uint32_t nic)
{
    struct nics *nics = context;
    struct sender *sender = &nics->cluster->senders[nic];
    for (const struct queued_message *first; (first = scheduler_first(&sender->scheduler));) {
        uint32_t dst = first->message.dst,
                 bytes = link_wire_bytes(sender->link, &first->message, first->started);
        enum claim claim =
            network_claim(&nics->network, nic, dst, bytes, priority_of(nics, &first->message));
        if (claim != CLAIM_DESTINATION_FULL)
            return claim == CLAIM_LINK_FULL || start_packet(nics, nic, bytes);
        enum hold_result held = scheduler_hold(&sender->scheduler);
        if (held == HOLD_NO_MEMORY ||
            (held == HOLD_BEGAN && !network_await(&nics->network, nic, dst)))
            return false;
    }
    return true;
}

static void on_destination_free(void *context, uint32_t nic, uint32_t dst)
{
    scheduler_release(&((struct nics *)context)->cluster->senders[nic].scheduler, dst);
}

/*
 * Gives the receiver, as one train, the packets with this fate that it has not heard of. They are
 * numbered in the order of their coming, so whichever is first decides the admission.
 */
static bool tell_receiver(struct nics *nics, struct flight *flight, enum outcome fate)
{
    picos now_ps = nics_now(nics);
    struct packet_train train = {.message = flight->message,
                                 .first_index = flight->told,
                                 .count = flight->untold[fate],
                                 .last_start_ps = flight->last_start_ps,
                                 .first_end_ps = now_ps,
                                 .last_end_ps = now_ps,
                                 .fate = fate};
    flight->told += train.count;
    flight->untold[fate] = 0;
    return !train.count || receiver_accept(&nics->cluster->receivers[flight->message.dst], &train);
}

SELDOM static bool tell_of_drops(struct nics *nics, struct flight *flight)
{
    return tell_receiver(nics, flight, OUTCOME_LOST_SWITCH) &&
           tell_receiver(nics, flight, OUTCOME_LOST_LINK) &&
           tell_receiver(nics, flight, OUTCOME_LOST_WIRE);
}

static bool tell_all(struct nics *nics, struct flight *flight, enum outcome first_fate)
{
    uint32_t dst = flight->message.dst;
    if (!tell_receiver(nics, flight, first_fate) ||
        (flight->damaged && !tell_of_drops(nics, flight)))
        return false;
    if (flight->told == flight->message.packets) {
        if (!cluster_owns(nics->cluster, flight->message.src))
            id_table_remove(&unreliable_of(nics)->expected, (uint64_t)flight->message.id);
        LIST_REMOVE(flight, neighbours);
        pool_give(&unreliable_of(nics)->flights, flight);
    }
    nics_watch_outcomes(nics, dst);
    return true;
}

HOT_LOOP static bool on_delivered(void *context, const struct packet *packet)
{
    struct nics *nics = context;
    struct flight *flight = flight_of(nics, packet);
    struct recorder *recorder = &nics->cluster->recorder;
    if (message_is_measured(&flight->message)) {
        recorder->packet_hops += packet->hops;
        recorder->packets.marked += packet->marked;
    }
    if (packet->marked && nics->watcher.harmed)
        nics->watcher.harmed(nics->watcher.context, flight->message.id, packet->index, false);
    uint64_t arrived = flight->told + ++flight->untold[OUTCOME_DELIVERED];
    bool is_news = !flight->told || arrived == flight->message.packets || flight->damaged ||
                   unreliable_of(nics)->tells_each_packet;
    return !is_news || tell_all(nics, flight, OUTCOME_DELIVERED);
}

/*
 * A drop is held back while the receiver knows nothing of the message, unless it is of packet 0.
 * The first packet to arrive can then still ask for admission.
 */
static bool on_dropped(void *context, const struct packet *packet, enum outcome cause)
{
    struct nics *nics = context;
    struct flight *flight = flight_of(nics, packet);
    if (nics->watcher.harmed)
        nics->watcher.harmed(nics->watcher.context, flight->message.id, packet->index, true);
    flight->damaged = true;
    flight->untold[cause]++;
    if (!flight->told && packet->index)
        return true;
    return tell_all(nics, flight, flight->told ? OUTCOME_DELIVERED : cause);
}

static const struct flight *peek_flight(struct nics *nics, const struct packet *packet)
{
    return packet->has_id ? id_table_find(&unreliable_of(nics)->expected, (uint64_t)packet->id)
                          : packet->owner;
}

/* A receiver hears only of a message's first and last packets. */
HOT_LOOP static void prefetch_deliveries(void *context, const struct packet *const *packets,
                                         size_t count)
{
    struct nics *nics = context;
    const struct receiver *receivers = nics->cluster->receivers;
    const struct flight *flights[PREFETCH_GROUP];
    for (size_t i = 0; nics->fabric.expect && i < count; i++)
        if (packets[i]->has_id)
            id_table_prefetch(&unreliable_of(nics)->expected, (uint64_t)packets[i]->id);
    for (size_t i = 0; i < count; i++)
        prefetch(flights[i] = peek_flight(nics, packets[i]),
                 offsetof(struct flight, untold[1]) + CACHE_LINE_BYTES / 2);
    size_t news = 0;
    for (size_t i = 0; i < count; i++) {
        const struct flight *flight = flights[news] = flights[i];
        news += !flight->told |
                (flight->told + flight->untold[OUTCOME_DELIVERED] + 1 == flight->message.packets);
    }
    for (size_t i = 0; i < news; i++)
        receiver_prefetch(&receivers[flights[i]->message.dst]);
    for (size_t i = 0; i < news; i++)
        receiver_expect(&receivers[flights[i]->message.dst], &flights[i]->message);
    for (size_t i = 0; i < news; i++)
        receiver_prefetch_held(&receivers[flights[i]->message.dst], &flights[i]->message);
}

HOT_LOOP static void prefetch_starts(void *context, const uint32_t *ports, size_t count)
{
    const struct nics *nics = context;
    const struct queued_message *firsts[PREFETCH_GROUP];
    size_t ready = 0;
    for (size_t i = 0; i < count; i++)
        nics_prefetch_sender(nics, ports[i]);
    for (size_t i = 0; i < count; i++) {
        firsts[ready] = scheduler_first(&nics->cluster->senders[ports[i]].scheduler);
        ready += firsts[ready] != NULL;
    }
    for (size_t i = 0; i < ready; i++)
        PREFETCH(firsts[i]);
    for (size_t i = 0; i < ready; i++)
        prefetch(firsts[i]->attachment, offsetof(struct flight, untold));
}

static void prefetch_offers(const struct fabric *fabric, const struct message *messages,
                            size_t count)
{
    const struct nics *nics = (const struct nics *)fabric;
    for (size_t i = 0; fabric->expect && i < count; i++)
        id_table_prefetch(&OWNER_OF(nics, const struct unreliable_nics, nics)->expected,
                          (uint64_t)messages[i].id);
    nics_prefetch_offers(nics, messages, count);
}

static bool advance(struct fabric *fabric, picos *until_ps, struct error *error)
{
    struct nics *nics = (struct nics *)fabric;
    nics->until_ps = until_ps;
    bool ok = network_advance(&nics->network, until_ps) || fail_memory(error);
    nics->until_ps = NULL;
    return ok && nics_check_progress(nics, error);
}

static void offered(struct fabric *fabric, uint32_t nic, const struct message *message)
{
    (void)message;
    report_queue((struct nics *)fabric, nic);
}

static picos next_event(const struct fabric *fabric)
{
    return network_next_event(&((const struct nics *)fabric)->network);
}

static void destroy(struct fabric *fabric)
{
    struct nics *nics = (struct nics *)fabric;
    struct recorder *recorder = &nics->cluster->recorder;
    struct flight *flight;
    LIST_FOREACH(flight, &unreliable_of(nics)->in_flight, neighbours)
    {
        if (!flight->told)
            recorder_failed(recorder, &flight->message, OUTCOME_UNFINISHED, 0);
        else if (message_is_measured(&flight->message))
            recorder->packets.received += flight->untold[OUTCOME_DELIVERED];
    }
    nics_free(nics);
    id_table_free(&unreliable_of(nics)->expected);
    pool_free(&unreliable_of(nics)->flights);
    free(unreliable_of(nics));
}

struct nics *unreliable_nics_create(struct cluster *cluster, struct first_hop first_hop,
                                    struct error *error)
{
    const struct model *model = cluster->model;
    struct unreliable_nics *unreliable = malloc(sizeof *unreliable);
    if (!unreliable) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    *unreliable = (struct unreliable_nics){
        .nics.fabric = {.advance = advance,
                        .expect = model->exchange ? expect : NULL,
                        .offered = offered,
                        .next_event = next_event,
                        .destroy = destroy},
        .tells_each_packet = model->receiver.silence_timeout_ps != PICOS_NEVER || model->sample_ps,
        .flights = POOL_OF(struct flight),
    };
    struct network_hooks hooks = {.port_free = on_port_free,
                                  .delivered = on_delivered,
                                  .dropped = on_dropped,
                                  .destination_free = on_destination_free,
                                  .context = &unreliable->nics};
    if (nics_can_prefetch(cluster)) {
        unreliable->nics.fabric.prefetch = prefetch_offers;
        hooks.prefetch_deliveries = prefetch_deliveries;
        hooks.prefetch_starts = prefetch_starts;
    }
    if (nics_init(&unreliable->nics, cluster, first_hop, hooks, error))
        return &unreliable->nics;
    destroy(&unreliable->nics.fabric);
    return NULL;
}
