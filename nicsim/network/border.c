/* Packs and unpacks the events that cross between partitions. Every event but a credit is followed
 * by its packet, and then by the packet's header (the transport's record) if packets have one. */
#include "nicsim/network/port.h"

/* A packet is fetched so many events before it is packed. */
#define AHEAD 12

static size_t record_bytes(const struct network *network, const struct event *event)
{
    return sizeof *event +
           (event->kind == EVENT_CREDIT ? 0 : sizeof(struct packet) + network->hooks.header_bytes);
}

/* The vertex at which an event happens. */
static uint32_t vertex_of(const struct network *network, const struct event *event)
{
    const struct topology_port *port = &network->layout->topology->ports[event->port];
    if (event->kind == EVENT_NEWS)
        return event->packet->dst;
    return event->kind == EVENT_CREDIT || event->kind == EVENT_ROUTED ? port->from : port->to;
}

static bool pack(struct network *network, const struct event *event, struct bytes *box)
{
    uint8_t *record = bytes_extend(box, record_bytes(network, event));
    if (!record)
        return false;
    memcpy(record, event, sizeof *event);
    if (event->kind == EVENT_CREDIT)
        return true;
    memcpy(record + sizeof *event, event->packet, sizeof(struct packet));
    if (network->hooks.header_bytes)
        memcpy(record + sizeof *event + sizeof(struct packet), event->packet->owner,
               network->hooks.header_bytes);
    network_free_packet(network, event->packet);
    return true;
}

HOT_LOOP bool network_export(struct network *network, struct bytes *boxes)
{
    struct event_list *list = list_at(network, WAY_OTHER_PARTITION);
    const struct event *events = event_list_items(list);
    for (size_t i = 0; i < list->events.count; i++) {
        if (i + AHEAD < list->events.count && events[i + AHEAD].kind != EVENT_CREDIT)
            prefetch(events[i + AHEAD].packet, 1);
        if (!pack(
                network, &events[i],
                &boxes[partition_of(&network->layout->partition, vertex_of(network, &events[i]))]))
            return false;
    }
    event_list_clear(list);
    return !network->out_of_memory;
}

static struct packet *unpack(struct network *network, const uint8_t *bytes)
{
    struct packet *packet = network_new_packet(network);
    if (!packet)
        return NULL;
    /* The copied `owner` is the other partition's pointer, so save this packet's
     * own header first. */
    void *header = packet->owner;
    memcpy(packet, bytes, sizeof *packet);
    if (header)
        packet->owner = memcpy(header, bytes + sizeof *packet, network->hooks.header_bytes);
    return packet;
}

static enum way way_in(const struct network *network, const struct event *event)
{
    if (event->kind == EVENT_CREDIT)
        return network->scans && event->port >= network->layout->nic_count ? WAY_SCANNED_CREDITS
                                                                           : WAY_BATCHED_CREDITS;
    return network->scans && event->kind == EVENT_ROUTED ? WAY_SCANNED_ARRIVALS
                                                         : WAY_BATCHED_EVENTS;
}

HOT_LOOP bool network_import(struct network *network, struct bytes *box, size_t length)
{
    struct event event;
    for (size_t at = 0; at < length; at += record_bytes(network, &event)) {
        const uint8_t *record = bytes_front(box) + at;
        memcpy(&event, record, sizeof event);
        struct event *place =
            event_list_add(list_at(network, way_in(network, &event)), event.time_ps);
        if (!place)
            return false;
        *place = event;
        if (event.kind != EVENT_CREDIT && !(place->packet = unpack(network, record + sizeof event)))
            return false;
    }
    bytes_drop(box, length);
    return true;
}

bool network_end_imports(struct network *network)
{
    return scan_sort_batches(network);
}

/* Whether a credit is given early depends on the cut. So while any may have been, all credits count
 * as due now. */
picos network_horizon(const struct network *network)
{
    if (network->scans && network->last_credit_ps > network->now_ps)
        return network->now_ps;
    return picos_min(picos_min(network_next_event(network), network->credits.next_ps),
                     list_first_ps(network, WAY_OTHER_PARTITION));
}
