/* A host uses these to report its queue, claim credit at its port, and make and free packets. */
#include "nicsim/network/port.h"

void network_report_host(struct network *network, uint32_t number, uint64_t packets, bool ready)
{
    struct network_port *port = port_at(network, number);
    count_queued(network, port, (int64_t)(packets - port->host_packets));
    port->host_packets = packets;
    port->host_is_ready = ready;
    if (ready)
        note_queued(network, number);
    else
        set_blocked(network, number, port->blocked && port->queued_bytes);
}

enum claim network_claim(struct network *network, uint32_t number, uint32_t dst, uint32_t bytes,
                         uint8_t priority)
{
    struct network_port *port = port_at(network, number);
    if (network->ideal)
        return ideal_credit_claim(&network->credit, number, dst, bytes) ? CLAIM_GRANTED
                                                                        : CLAIM_DESTINATION_FULL;
    if (!port->credited)
        return CLAIM_GRANTED;
    struct virtual_channel *channel = &port->channels[priority * network->class_count];
    if (!has_credit(network, channel, bytes))
        return CLAIM_LINK_FULL;
    channel->credit_bytes -= bytes;
    port->uncredited_bytes += bytes;
    return CLAIM_GRANTED;
}

enum claim network_claim_control(struct network *network, uint32_t number, uint32_t dst,
                                 uint32_t bytes)
{
    if (!network->ideal)
        return network_claim(network, number, dst, bytes, 0);
    ideal_credit_overdraw(&network->credit, dst, bytes);
    return CLAIM_GRANTED;
}

bool network_await(struct network *network, uint32_t port, uint32_t dst)
{
    return ideal_credit_wait(&network->credit, port, dst);
}

struct packet *network_new_packet(struct network *network)
{
    struct packet *packet = pool_take(&network->packets);
    if (!packet)
        return NULL;
    *packet = (struct packet){0};
    if (network->hooks.header_bytes && !(packet->owner = pool_take(&network->headers)))
        return NULL;
    network->packet_count++;
    return packet;
}

void network_free_packet(struct network *network, struct packet *packet)
{
    if (network->hooks.header_bytes)
        pool_give(&network->headers, packet->owner);
    pool_give(&network->packets, packet);
    network->packet_count--;
}
