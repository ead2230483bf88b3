/* Finds the IP packet in a captured frame. Lengths come from its headers, so it may be snapped. */
#pragma once

#include "traffic/capture/container.h"

enum {
    PROTOCOL_TCP = 6,
    PROTOCOL_UDP = 17
};
enum {
    TCP_FIN = 1,
    TCP_SYN = 2,
    TCP_RESET = 4,
    TCP_PUSH = 8,
    TCP_ACK = 16,
};

/* A RoCE opcode has one of these services in its top three bits. */
enum {
    ROCE_RC = 0,
    ROCE_UC = 1,
    ROCE_UD = 3,
    ROCE_XRC = 5,
};

/* Every RoCE packet has a base transport header and an invariant CRC. */
#define ROCE_LEAST_BYTES 16U

struct roce_header {
    uint8_t opcode, pad_bytes;
    uint32_t queue_pair; /* the destination's */
    uint32_t sequence;
    uint32_t write_bytes; /* in the first packet of a write; 0 if it was not captured */
};

struct ip_packet {
    int version;
    uint8_t src[16], dst[16]; /* IPv4 leaves the last twelve bytes zero */
    uint32_t length;
    uint32_t carried_bytes; /* after the IP headers */
    uint32_t id;
    uint8_t protocol, hop_limit;
    uint16_t fragment_offset;
    bool more_fragments;

    unsigned tunnels;         /* tunnels that were opened to reach it */
    uint64_t opened_datagram; /* the datagram_hash of such a tunnel's first fragment, or 0 */

    uint64_t address_hash;
    uint64_t identity_hash; /* of the headers' fields that forwarding leaves alone */
    uint64_t content_hash;  /* of the first bytes that it carries */
    uint64_t place_hash;    /* of the interface, link header, tunnels and hop limit */

    bool has_transport; /* A TCP, UDP or RoCE header was captured. The fields below need it. */
    uint16_t src_port, dst_port;
    uint32_t payload_bytes; /* for UDP, of the whole datagram, even if it is fragmented */
    uint32_t sequence, acknowledged;
    uint8_t flags;
    bool is_roce;
    struct roce_header roce;
};

enum decoding {
    DECODED,
    DECODE_NOT_IP,
    DECODE_TOO_SHORT, /* or malformed */
    DECODE_SNAPPED_TUNNEL,
    DECODE_UNKNOWN_LINK,
};

/* With `open_tunnels`, the packet is the innermost one. */
enum decoding capture_decode(const struct captured_packet *captured, bool open_tunnels,
                             struct ip_packet *packet);

/* Returns whether this is a link type of `tcpdump -i any`. */
bool link_is_cooked(uint32_t link_type);

/* Returns a hash that all the fragments of a datagram share. */
static inline uint64_t datagram_hash(const struct ip_packet *packet)
{
    return mix_u64(packet->address_hash + ((uint64_t)packet->id << 8 | packet->protocol));
}
