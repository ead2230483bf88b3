#include "emulator/station/loop_network.h"
#include "nicsim/engine/unreliable_nics.h"

#define MOST_UNHANDED (4 * (size_t)PORT_BURST)

/* A frame is lost once it is this late behind a later one, or this late with none. */
#define REORDER_PATIENCE_PS (10 * PICOS_PER_MS)
#define SILENCE_PATIENCE_PS (250 * PICOS_PER_MS)

static bool on_started(void *context, uint32_t nic, struct packet *packet, picos *end_ps)
{
    struct loop_network *loop = context;
    picos now_ps = loop->nics->network.now_ps;
    struct crossing_packet *place = ring_push(&loop->packets);
    if (place)
        *place = (struct crossing_packet){
            .packet = packet, .nic = nic, .due_ps = now_ps, .hold_ps = *end_ps - now_ps};
    return place != NULL;
}

bool loop_network_init(struct loop_network *loop, struct cluster *cluster, struct pacer *pacer,
                       size_t window, struct error *error)
{
    *loop = (struct loop_network){
        .pacer = pacer, .packets = RING_OF(struct crossing_packet), .window = window};
    loop->nics =
        nics_create(cluster, (struct first_hop){.take = on_started, .context = loop}, error);
    cluster->fabric = loop->nics ? &loop->nics->fabric : NULL;
    return loop->nics != NULL;
}

void loop_network_free(struct loop_network *loop)
{
    if (loop->nics) {
        loop->nics->cluster->fabric = NULL;
        loop->nics->fabric.destroy(&loop->nics->fabric);
    }
    ring_free(&loop->packets);
    *loop = (struct loop_network){0};
}

static void hand_over(struct loop_network *loop, picos now_ps)
{
    for (; loop->handed < loop->packets.count && loop->outstanding < loop->window &&
           loop->pacer->room;
         loop->handed++, loop->outstanding++) {
        struct crossing_packet *next = ring_at(&loop->packets, loop->handed);
        struct packet_run burst = {.message = ((struct flight *)next->packet->owner)->message,
                                   .first_index = next->packet->index,
                                   .count = 1,
                                   .sequence = loop->first_sequence + (uint32_t)loop->handed};
        next->handed_ps = now_ps;
        pacer_add_packet(loop->pacer, &burst, next->due_ps, next->hold_ps);
    }
}

bool loop_network_advance(struct loop_network *loop, picos now_ps, picos *until_ps,
                          struct error *error)
{
    struct fabric *fabric = &loop->nics->fabric;
    const struct network *network = &loop->nics->network;
    picos goal_ps = picos_max(*until_ps, network->now_ps);
    loop->nics->clock_ps = now_ps;

    /* An instant at a time, as no one can tell ahead how many packets a longer step would start. */
    for (bool reached = false; !reached && loop->packets.count - loop->handed < MOST_UNHANDED;) {
        picos asked_ps = picos_min(goal_ps - 1, fabric->next_event(fabric)) + 1, step_ps = asked_ps;
        if (!fabric->advance(fabric, &step_ps, error))
            return false;
        reached = step_ps == goal_ps || step_ps < asked_ps;
    }
    *until_ps = network->now_ps;
    hand_over(loop, now_ps);
    return true;
}

static void forget_front(struct loop_network *loop)
{
    while (loop->handed && !((struct crossing_packet *)ring_front(&loop->packets))->packet) {
        ring_pop(&loop->packets);
        loop->first_sequence++;
        loop->handed--;
        loop->came -= loop->came > 0;
    }
}

bool loop_network_accept(struct loop_network *loop, const struct wire_packet *wire, picos now_ps)
{
    size_t position = wire->sequence - loop->first_sequence;
    struct crossing_packet *own =
        position < loop->handed ? ring_at(&loop->packets, position) : NULL;
    if (!own || !own->packet) {
        loop->nics->cluster->recorder.packets.duplicate += message_is_measured(&wire->message);
        return true;
    }
    struct packet *packet = own->packet;
    struct flight *flight = packet->owner;
    if (packet->index + 1 == flight->message.packets)
        flight->last_start_ps = wire->sent_ps;

    /* The real crossing and the emulated packet time overlap. */
    bool ok = network_inject(&loop->nics->network, own->nic, packet,
                             picos_max(now_ps, wire->sent_ps + own->hold_ps));
    own->packet = NULL;
    loop->outstanding--;
    loop->came = max_u64(loop->came, position + 1);
    forget_front(loop);
    return ok;
}

static picos front_deadline(const struct loop_network *loop)
{
    if (!loop->handed)
        return PICOS_NEVER;
    picos handed_ps = ((const struct crossing_packet *)ring_front(&loop->packets))->handed_ps;
    if (loop->came)
        return handed_ps + REORDER_PATIENCE_PS;
    return picos_max(handed_ps, loop->pacer->active_ps) + SILENCE_PATIENCE_PS;
}

bool loop_network_expire(struct loop_network *loop, picos now_ps)
{
    while (front_deadline(loop) <= now_ps) {
        struct crossing_packet *front = ring_front(&loop->packets);
        if (!network_discard(&loop->nics->network, front->nic, front->packet, OUTCOME_LOST_WIRE))
            return false;
        front->packet = NULL;
        loop->outstanding--;
        forget_front(loop);
    }
    return true;
}

picos loop_network_next_wake(const struct loop_network *loop)
{
    picos wake_ps = picos_min(network_next_event(&loop->nics->network), front_deadline(loop));
    return loop->handed < loop->packets.count
               ? picos_min(wake_ps,
                           ((const struct crossing_packet *)ring_at(&loop->packets, loop->handed))
                               ->due_ps)
               : wake_ps;
}
