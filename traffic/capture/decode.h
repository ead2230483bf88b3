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
    TCP_RESET = 4
};

struct ip_packet {
    int version;
    uint8_t src[16], dst[16]; /* IPv4 leaves the last twelve bytes zero */
    uint32_t length;
    uint8_t protocol;
    bool later_fragment;

    bool has_transport; /* a TCP or UDP header, captured whole; the rest needs it */
    uint16_t src_port, dst_port;
    uint32_t payload_bytes; /* for UDP, of the whole datagram, even if it is fragmented */
    uint32_t sequence;
    uint8_t flags;
};

enum decoding {
    DECODED,
    DECODE_NOT_IP,
    DECODE_TOO_SHORT, /* or malformed */
    DECODE_UNKNOWN_LINK,
};

enum decoding capture_decode(const struct captured_packet *captured, struct ip_packet *packet);
