/*
 * NICs that each run a transport. Its acknowledgements and grants cross the network as data does.
 *
 * A message's outcome is recorded at its receiver. A sender that gives a message up sends the news
 * there, which counts if no packet of it has arrived. Between hosts, the sender records that
 * itself.
 */
#pragma once

#include "nicsim/engine/nics.h"
#include "nicsim/transport/segment.h"

/* A packet's header. */
struct transport_packet {
    struct segment segment; /* Its `peer` and `owner` mean nothing on the way. */
    uint32_t src, dst;      /* hosts */
    uint32_t nic;           /* the NIC that sends this connection's data */

    /* These are for data. */
    int64_t id;
    picos last_start_ps; /* when its message's last packet first started, if it is that one */
    uint8_t rx_class;
};

static inline bool transport_packet_is_data(const struct transport_packet *packet)
{
    return packet->segment.kind == SEGMENT_DATA;
}

static inline bool transport_packet_is_last(const struct transport_packet *packet)
{
    return transport_packet_is_data(packet) &&
           packet->segment.index + 1 ==
               packets_for(packet->segment.bytes, packet->segment.packet_bytes);
}

/* As much of a data packet's message as travels with it. */
struct message transport_packet_message(const struct transport_packet *packet);

struct nics *reliable_nics_create(struct cluster *cluster, struct first_hop first_hop,
                                  struct error *error);

/* For a packet that comes from another host's process. NULL without memory. */
struct packet *reliable_nics_new_packet(struct nics *nics, const struct transport_packet *content);
