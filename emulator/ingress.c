#include "emulator/ingress.h"

#define MOST_BURSTS_A_POLL 8

void ingress_init(struct ingress *ingress, struct port *port, const struct wire_format *format,
                  struct packet_counts *counts, uint32_t node, uint32_t peer, uint64_t seed)
{
    *ingress = (struct ingress){
        .port = port,
        .format = format,
        .counts = counts,
        .node = node,
        .peer = peer,
        .conveyor = RING_OF(struct packet_run),
        .losses = rng_stream(seed, STREAM_LINK_LOSS, peer), /* as the simulator draws them */
    };
}

void ingress_free(struct ingress *ingress)
{
    ring_free(&ingress->conveyor);
}

static bool put_on_link(struct ingress *ingress, const struct wire_packet *wire, picos now_ps)
{
    const struct link_config *link = ingress->format->link;
    struct packet_run *packet = ring_push(&ingress->conveyor);
    if (!packet)
        return false;
    /* The real crossing and the emulated packet time overlap: the longer one counts. */
    *packet = (struct packet_run){
        .message = wire->message,
        .first_index = wire->index,
        .count = 1,
        .sequence = wire->sequence,
        .last_start_ps = wire->sent_ps,
        .last_end_ps =
            link_pass(link, picos_max(now_ps, wire->sent_ps + wire->hold_ps), link->delay_ps),
        .fate = link_loses(link, &ingress->losses) ? OUTCOME_LOST_LINK : OUTCOME_DELIVERED,
    };
    packet->message.dst = ingress->node;
    ingress->frames++;
    ingress->last_frame_ps = now_ps;
    return true;
}

static bool take_frame(struct ingress *ingress, struct frame frame, picos now_ps)
{
    struct wire_packet wire;
    enum wire_verdict verdict = wire_decode(ingress->format, frame.bytes, frame.length, &wire);
    if (verdict == WIRE_GOOD && wire.message.src == ingress->peer && wire.sent_ps <= now_ps)
        return put_on_link(ingress, &wire, now_ps);
    if (verdict == WIRE_CORRUPT)
        ingress->counts->corrupt++;
    else
        ingress->counts->stray++;
    return true;
}

bool ingress_poll(struct ingress *ingress, const struct run_clock *clock, struct error *error)
{
    struct frame frames[PORT_BURST];
    size_t count = PORT_BURST;
    for (int burst = 0; burst < MOST_BURSTS_A_POLL && count == PORT_BURST; burst++) {
        if (!ingress->port->receive(ingress->port, frames, &count, error))
            return false;
        picos now_ps = count ? run_clock_now(clock) : 0;
        for (size_t i = 0; i < count; i++)
            if (!take_frame(ingress, frames[i], now_ps))
                return fail_memory(error);
    }
    return true;
}

picos ingress_next_wake(const struct ingress *ingress)
{
    if (!ingress->conveyor.count)
        return PICOS_NEVER;
    return ((const struct packet_run *)ring_front(&ingress->conveyor))->last_end_ps;
}

bool ingress_take(struct ingress *ingress, picos now_ps, struct packet_run *packet)
{
    if (ingress_next_wake(ingress) > now_ps)
        return false;
    *packet = *(const struct packet_run *)ring_front(&ingress->conveyor);
    packet->first_end_ps = packet->last_end_ps = now_ps;
    ring_pop(&ingress->conveyor);
    return true;
}
