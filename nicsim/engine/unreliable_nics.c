#include "nicsim/engine/unreliable_nics.h"

#include <stdlib.h>

struct unreliable_nics {
    struct nics nics;
    bool tells_each_packet; /* Otherwise a receiver only sees an undamaged message begin and end. */
    struct pool flights;
    LIST_HEAD(, flight) in_flight;
};

static struct unreliable_nics *own_of(struct nics *nics)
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
    struct flight *flight = pool_take(&own_of(nics)->flights);
    if (!flight)
        return NULL;
    *flight = (struct flight){
        .message = *message,
        .flow = layout_flow(nics->network.layout, message, nics->cluster->model->seed)};
    LIST_INSERT_HEAD(&own_of(nics)->in_flight, flight, neighbours);
    return flight;
}

static bool start_packet(struct nics *nics, uint32_t nic, uint32_t bytes)
{
    struct network *network = &nics->network;
    struct sender *sender = &nics->cluster->senders[nic];
    const struct queued_message *first = scheduler_first(&sender->scheduler);
    struct flight *flight =
        first->started ? first->attachment : begin_flight(nics, &first->message);
    struct packet *packet = flight ? network_new_packet(network) : NULL;
    if (!packet)
        return false;
    scheduler_attach(&sender->scheduler, flight);
    packet->owner = flight;
    packet->index = first->started;
    packet->dst = flight->message.dst;
    packet->bytes = bytes;
    packet->flow = flight->flow;
    packet->priority = priority_of(nics, &flight->message);
    flight->in_network++;
    flight->last_start_ps = network->now_ps;

    nics->cluster->recorder.packets.sent +=
        !nics->first_hop.take && message_is_measured(&flight->message);
    picos end_ps = sender_start_packet(sender, network->now_ps);
    if (packet->index + 1 == flight->message.packets)
        nics_tell_departure(nics, &flight->message, end_ps);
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

/* A receiver gets packets numbered in the order of their coming, so whichever is first decides
 * admission. */
static bool tell(struct nics *nics, struct flight *flight, enum outcome fate)
{
    picos now_ps = nics_now(nics);
    struct packet_run burst = {.message = flight->message,
                               .first_index = flight->told,
                               .count = flight->untold[fate],
                               .last_start_ps = flight->last_start_ps,
                               .first_end_ps = now_ps,
                               .last_end_ps = now_ps,
                               .fate = fate};
    flight->told += burst.count;
    flight->untold[fate] = 0;
    return !burst.count || receiver_accept(&nics->cluster->receivers[flight->message.dst], &burst);
}

SELDOM static bool tell_of_drops(struct nics *nics, struct flight *flight)
{
    return tell(nics, flight, OUTCOME_LOST_SWITCH) && tell(nics, flight, OUTCOME_LOST_LINK) &&
           tell(nics, flight, OUTCOME_LOST_WIRE);
}

static bool tell_all(struct nics *nics, struct flight *flight, enum outcome first_fate)
{
    uint32_t dst = flight->message.dst;
    if (!tell(nics, flight, first_fate) || (flight->damaged && !tell_of_drops(nics, flight)))
        return false;
    if (flight->told == flight->message.packets) {
        LIST_REMOVE(flight, neighbours);
        pool_give(&own_of(nics)->flights, flight);
    }
    nics_watch_outcomes(nics, dst);
    return true;
}

HOT_LOOP static bool on_delivered(void *context, const struct packet *packet)
{
    struct nics *nics = context;
    struct flight *flight = packet->owner;
    struct recorder *recorder = &nics->cluster->recorder;
    if (message_is_measured(&flight->message)) {
        recorder->packet_hops += packet->hops;
        recorder->packets.marked += packet->marked;
    }
    if (packet->marked && nics->watcher.harmed)
        nics->watcher.harmed(nics->watcher.context, flight->message.id, packet->index, false);
    flight->in_network--;
    uint64_t arrived = flight->told + ++flight->untold[OUTCOME_DELIVERED];
    bool is_news = !flight->told || arrived == flight->message.packets || flight->damaged ||
                   own_of(nics)->tells_each_packet;
    return !is_news || tell_all(nics, flight, OUTCOME_DELIVERED);
}

/* While earlier packets are still on their way, it is for the first of those to ask for admission.
 */
static bool on_dropped(void *context, const struct packet *packet, enum outcome cause)
{
    struct nics *nics = context;
    struct flight *flight = packet->owner;
    if (nics->watcher.harmed)
        nics->watcher.harmed(nics->watcher.context, flight->message.id, packet->index, true);
    flight->in_network--;
    flight->damaged = true;
    flight->untold[cause]++;
    if (!flight->told && packet->index && flight->in_network)
        return true;
    return tell_all(nics, flight, flight->told ? OUTCOME_DELIVERED : cause);
}

static bool advance(struct fabric *fabric, picos *until_ps, struct error *error)
{
    struct nics *nics = (struct nics *)fabric;
    nics->until_ps = until_ps;
    bool ok = network_advance(&nics->network, until_ps) || fail_memory(error);
    nics->until_ps = NULL;
    return ok && (nics->first_hop.take || network_check_progress(&nics->network, error));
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
    LIST_FOREACH(flight, &own_of(nics)->in_flight, neighbours)
    {
        if (!flight->told)
            recorder_failed(recorder, &flight->message, OUTCOME_UNFINISHED, 0);
        else if (message_is_measured(&flight->message))
            recorder->packets.received += flight->untold[OUTCOME_DELIVERED];
    }
    nics_free(nics);
    pool_free(&own_of(nics)->flights);
    free(own_of(nics));
}

struct nics *unreliable_nics_create(struct cluster *cluster, struct first_hop first_hop,
                                    struct error *error)
{
    const struct model *model = cluster->model;
    struct unreliable_nics *own = malloc(sizeof *own);
    if (!own) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    *own = (struct unreliable_nics){
        .nics.fabric = {.advance = advance,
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
                                  .context = &own->nics};
    if (nics_init(&own->nics, cluster, first_hop, hooks, error))
        return &own->nics;
    destroy(&own->nics.fabric);
    return NULL;
}
