#include "emulator/engine/live_network.h"
#include "nicsim/engine/unreliable_nics.h"

/* The network is held back while so many started packets wait for the pacer. */
#define MOST_UNHANDED (4 * (size_t)PORT_BURST)

/* A frame is lost once it is this late behind a later one, or this late with none. */
#define REORDER_PATIENCE_PS (10 * PICOS_PER_MS)
#define SILENCE_PATIENCE_PS (250 * PICOS_PER_MS)

static bool on_started(void *context, uint32_t nic, struct packet *packet, picos *end_ps)
{
    struct live_network *live = context;
    picos now_ps = live->nics->network.now_ps;
    struct crossing_packet *place = ring_push(&live->packets);
    if (place)
        *place = (struct crossing_packet){
            .started = {
                .packet = packet, .nic = nic, .due_ps = now_ps, .hold_ps = *end_ps - now_ps}};
    *end_ps = pacer_hold_until(live->pacer, now_ps, *end_ps, packet->bytes);
    return place != NULL;
}

bool live_network_init(struct live_network *live, struct cluster *cluster, struct pacer *pacer,
                       size_t window, struct error *error)
{
    *live = (struct live_network){.pacer = pacer,
                                  .is_loop = cluster->own_node == ALL_NODES,
                                  .packets = RING_OF(struct crossing_packet),
                                  .window = window};
    live->nics =
        nics_create(cluster, (struct first_hop){.take = on_started, .context = live}, error);
    cluster->fabric = live->nics ? &live->nics->fabric : NULL;
    return live->nics != NULL;
}

void live_network_free(struct live_network *live)
{
    if (live->nics) {
        live->nics->cluster->fabric = NULL;
        live->nics->fabric.destroy(&live->nics->fabric);
    }
    ring_free(&live->packets);
    *live = (struct live_network){0};
}

static void forget_front(struct live_network *live)
{
    while (live->handed &&
           !((struct crossing_packet *)ring_front(&live->packets))->started.packet) {
        ring_pop(&live->packets);
        live->first_sequence++;
        live->handed--;
        live->came -= live->came > 0;
    }
}

static void hand_over(struct live_network *live, picos now_ps)
{
    while (live->handed < live->packets.count && live->outstanding < live->window &&
           live->pacer->room) {
        struct crossing_packet *next = ring_at(&live->packets, live->handed);
        next->handed_ps = now_ps;
        pacer_add_packet(live->pacer, &next->started,
                         live->first_sequence + (uint32_t)live->handed++);
        live->outstanding += live->is_loop;
        if (live->is_loop)
            continue;
        network_free_packet(&live->nics->network, next->started.packet);
        next->started.packet = NULL;
        forget_front(live);
    }
}

bool live_network_advance(struct live_network *live, picos now_ps, picos *until_ps,
                          struct error *error)
{
    struct fabric *fabric = &live->nics->fabric;
    const struct network *network = &live->nics->network;
    picos goal_ps = picos_max(*until_ps, network->now_ps);
    live->nics->clock_ps = now_ps;

    /* It advances an instant at a time, as a longer step could start any number of packets. */
    for (bool reached = false; !reached && live->packets.count - live->handed < MOST_UNHANDED;) {
        picos asked_ps = picos_min(goal_ps - 1, fabric->next_event(fabric)) + 1, step_ps = asked_ps;
        if (!fabric->advance(fabric, &step_ps, error))
            return false;
        reached = step_ps == goal_ps || step_ps < asked_ps;
    }
    *until_ps = network->now_ps;
    hand_over(live, now_ps);
    return true;
}

/* Returns NULL if the frame of this number has come before, or comes too late. */
static struct started_packet *find_started(const struct live_network *live, uint32_t sequence)
{
    size_t position = sequence - live->first_sequence;
    struct crossing_packet *own =
        position < live->handed ? ring_at(&live->packets, position) : NULL;
    return own && own->started.packet ? &own->started : NULL;
}

/* The real crossing and the emulated packet time overlap. */
static bool enter_network(struct live_network *live, uint32_t sequence, picos sent_ps, picos now_ps)
{
    struct started_packet *own = find_started(live, sequence);
    bool ok = network_inject(&live->nics->network, own->nic, own->packet,
                             picos_max(now_ps, sent_ps + own->hold_ps));
    own->packet = NULL;
    live->outstanding--;
    live->came = max_u64(live->came, sequence - live->first_sequence + 1);
    forget_front(live);
    return ok;
}

bool live_network_accept(struct live_network *live, const struct wire_packet *wire, picos now_ps)
{
    const struct started_packet *own = find_started(live, wire->sequence);
    if (!own) {
        live->nics->cluster->recorder.packets.duplicate += message_is_measured(&wire->message);
        return true;
    }
    struct flight *flight = own->packet->owner;
    if (own->packet->index + 1 == flight->message.packets)
        flight->last_start_ps = wire->sent_ps;
    return enter_network(live, wire->sequence, wire->sent_ps, now_ps);
}

/* The packet time is added, unless it is the real link's own and so has already passed. A
 * crossbar's hosts have one NIC each, with their own numbers. */
static bool accept_from_afar(struct live_network *live, const struct transport_frame *frame,
                             picos now_ps)
{
    struct transport_packet content = frame->packet;
    content.nic = segment_is_ack(&content.segment) ? content.dst : content.src;
    struct packet *packet = reliable_nics_new_packet(live->nics, &content);
    live->heard_ps = now_ps;
    return packet && network_inject(
                         &live->nics->network, content.src, packet,
                         picos_min(PICOS_LIMIT,
                                   now_ps + (live->pacer->pace.port_limited ? 0 : frame->hold_ps)));
}

bool live_network_accept_transport(struct live_network *live, const struct transport_frame *frame,
                                   picos now_ps)
{
    if (!live->is_loop)
        return accept_from_afar(live, frame, now_ps);
    const struct started_packet *own = find_started(live, frame->sequence);
    if (!own) {
        live->nics->cluster->recorder.packets.duplicate +=
            transport_packet_is_data(&frame->packet) && frame->packet.id >= 0;
        return true;
    }
    struct transport_packet *content = own->packet->owner;
    content->segment = frame->packet.segment;
    content->last_start_ps = frame->packet.last_start_ps;
    return enter_network(live, frame->sequence, frame->sent_ps, now_ps);
}

static picos front_deadline(const struct live_network *live)
{
    if (!live->handed)
        return PICOS_NEVER;
    picos handed_ps = ((const struct crossing_packet *)ring_front(&live->packets))->handed_ps;
    if (live->came)
        return handed_ps + REORDER_PATIENCE_PS;
    return picos_max(handed_ps, live->pacer->active_ps) + SILENCE_PATIENCE_PS;
}

bool live_network_expire(struct live_network *live, picos now_ps)
{
    while (front_deadline(live) <= now_ps) {
        struct started_packet *front =
            &((struct crossing_packet *)ring_front(&live->packets))->started;
        if (!network_discard(&live->nics->network, front->nic, front->packet, OUTCOME_LOST_WIRE))
            return false;
        front->packet = NULL;
        live->outstanding--;
        forget_front(live);
    }
    return true;
}

picos live_network_next_wake(const struct live_network *live)
{
    picos wake_ps =
        picos_min(live->nics->fabric.next_event(&live->nics->fabric), front_deadline(live));
    return live->handed < live->packets.count
               ? picos_min(wake_ps,
                           ((const struct crossing_packet *)ring_at(&live->packets, live->handed))
                               ->started.due_ps)
               : wake_ps;
}
