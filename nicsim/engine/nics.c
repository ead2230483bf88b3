#include "nicsim/engine/nics.h"

#include <stdlib.h>

/* Urgent messages have the switches' first priority, where there is more than one. */
static uint8_t priority_of(const struct nics *nics, const struct message *message)
{
    return nics->cluster->model->switches.priority_count > 1 && !message->urgent;
}

static struct flight *begin_flight(struct nics *nics, const struct message *message)
{
    struct flight *flight = pool_take(&nics->flights);
    if (!flight)
        return NULL;
    *flight =
        (struct flight){.message = *message, .flow = flow_of(message, nics->cluster->model->seed)};
    LIST_INSERT_HEAD(&nics->in_flight, flight, neighbours);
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

    picos end_ps = sender_start_packet(sender, network->now_ps);
    if (nics->first_hop.take)
        return network_send(network, nic, NULL, end_ps) &&
               nics->first_hop.take(nics->first_hop.context, nic, packet, end_ps);
    nics->cluster->recorder.packets.sent += message_is_measured(&flight->message);
    return network_send(network, nic, packet, end_ps);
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
    picos now_ps = picos_max(nics->network.now_ps, nics->clock_ps);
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

/* Traffic that reacts must get its turn as soon as an outcome gives it one. */
static void watch_outcomes(struct nics *nics, uint32_t dst)
{
    struct cluster *cluster = nics->cluster;
    picos outcome_ps = receiver_next_outcome(&cluster->receivers[dst]);
    timers_set(&cluster->receiver_timers, dst, outcome_ps);
    if (nics->until_ps)
        *nics->until_ps = picos_min(
            *nics->until_ps,
            picos_max(nics->network.now_ps, picos_min(outcome_ps, cluster_next_arrival(cluster))));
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
        pool_give(&nics->flights, flight);
    }
    if (nics->times_outcomes)
        watch_outcomes(nics, dst);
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
    flight->in_network--;
    uint64_t arrived = flight->told + ++flight->untold[OUTCOME_DELIVERED];
    bool is_news = !flight->told || arrived == flight->message.packets || flight->damaged ||
                   nics->tells_each_packet;
    return !is_news || tell_all(nics, flight, OUTCOME_DELIVERED);
}

/* While earlier packets are still on their way, it is for the first of those to ask for admission.
 */
static bool on_dropped(void *context, const struct packet *packet, enum outcome cause)
{
    struct nics *nics = context;
    struct flight *flight = packet->owner;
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
    network_offer(&((struct nics *)fabric)->network, nic, message->packets);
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
    LIST_FOREACH(flight, &nics->in_flight, neighbours)
    {
        if (!flight->told)
            recorder_failed(recorder, &flight->message, OUTCOME_UNFINISHED, 0);
        else if (message_is_measured(&flight->message))
            recorder->packets.received += flight->untold[OUTCOME_DELIVERED];
    }
    cluster_leave_network(nics->cluster);
    network_free(&nics->network);
    pool_free(&nics->flights);
    free(nics);
}

struct nics *nics_create(struct cluster *cluster, struct first_hop first_hop, struct error *error)
{
    const struct model *model = cluster->model;
    struct nics *nics = malloc(sizeof *nics);
    if (!nics) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    *nics = (struct nics){
        .fabric = {.advance = advance,
                   .offered = offered,
                   .next_event = next_event,
                   .destroy = destroy},
        .cluster = cluster,
        .first_hop = first_hop,
        .tells_each_packet = model->receiver.silence_timeout_ps != PICOS_NEVER || model->sample_ps,
        .times_outcomes = cluster->feed.source->settled || first_hop.take,
        .flights = POOL_OF(struct flight),
    };
    struct network_hooks hooks = {.port_free = on_port_free,
                                  .delivered = on_delivered,
                                  .dropped = on_dropped,
                                  .destination_free = on_destination_free,
                                  .context = nics};
    if (network_init(&nics->network, &cluster->layout, model->seed, hooks, error) &&
        (cluster_join_network(cluster, &nics->network) || fail_memory(error)))
        return nics;
    destroy(&nics->fabric);
    return NULL;
}
