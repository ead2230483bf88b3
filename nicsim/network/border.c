/* What crosses between partitions: each event is followed by its packet and that one's cargo. */
#include "nicsim/network/port.h"

static size_t record_bytes(const struct network *network, const struct event *event)
{
    return sizeof *event +
           (event->kind == EVENT_CREDIT ? 0 : sizeof(struct packet) + network->hooks.cargo_bytes);
}

SELDOM bool border_send(struct network *network, uint32_t partition, struct event event)
{
    struct border *border = &network->border;
    uint8_t *record = bytes_extend(&border->outboxes[partition], record_bytes(network, &event));
    if (!record)
        return false;
    border->first_sent_ps = picos_min(border->first_sent_ps, event.time_ps);
    memcpy(record, &event, sizeof event);
    if (event.kind == EVENT_CREDIT)
        return true;
    memcpy(record + sizeof event, event.packet, sizeof(struct packet));
    if (network->hooks.cargo_bytes)
        memcpy(record + sizeof event + sizeof(struct packet), event.packet->owner,
               network->hooks.cargo_bytes);
    network_free_packet(network, event.packet);
    return true;
}

static struct packet *unpack(struct network *network, const uint8_t *bytes)
{
    struct packet *packet = network_new_packet(network);
    if (!packet)
        return NULL;
    void *cargo = packet->owner;
    memcpy(packet, bytes, sizeof *packet);
    if (cargo)
        packet->owner = memcpy(cargo, bytes + sizeof *packet, network->hooks.cargo_bytes);
    return packet;
}

HOT_LOOP bool network_import(struct network *network, struct bytes *box, size_t length)
{
    struct border *border = &network->border;
    struct event event;
    for (size_t at = 0; at < length; at += record_bytes(network, &event)) {
        const uint8_t *record = bytes_front(box) + at;
        memcpy(&event, record, sizeof event);
        bool is_credit = event.kind == EVENT_CREDIT;
        struct event *place = ring_push(is_credit ? &border->credits : &border->events);
        if (!place || (!is_credit && !(event.packet = unpack(network, record + sizeof event))))
            return false;
        *place = event;
    }
    bytes_drop(box, length);
    return true;
}

bool network_end_imports(struct network *network)
{
    struct border *border = &network->border;
    border->first_sent_ps = PICOS_NEVER;
    return events_add_batch(&network->events, border->event_fifo, &border->events,
                            &border->scratch) &&
           events_add_batch(&network->credits, border->credit_fifo, &border->credits,
                            &border->scratch);
}

picos network_horizon(const struct network *network)
{
    return picos_min(picos_min(network_next_event(network), network->credits.next_ps),
                     network->border.first_sent_ps);
}
