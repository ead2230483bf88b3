/*
 * A frame as a node's kernel hands it over: a virtio header, and an IP packet. With segmentation
 * offload that packet stands for many segments, each of which would get a copy of its headers. The
 * bytes come from the user's programs, and may hold anything.
 */
#pragma once

#include <linux/virtio_net.h>
#include <stdbool.h>

#include "emulator/programs/addresses.h"

#define OFFLOAD_HEADER_BYTES sizeof(struct virtio_net_hdr)
#define LONGEST_IP_FRAME (OFFLOAD_HEADER_BYTES + 65535 + 40)
#define LONGEST_SEGMENT_HEADERS 256

/* Older kernel headers lack this constant. */
#ifndef VIRTIO_NET_HDR_GSO_UDP_L4
#define VIRTIO_NET_HDR_GSO_UDP_L4 5
#endif

/* It has no padding, so it can be hashed and compared as bytes. */
struct flow_key {
    uint16_t src_port, dst_port; /* 0 for a fragment, and where the protocol has none */
    struct ip_address src, dst;
    uint8_t protocol, unused;
};

struct ip_frame {
    const uint8_t *bytes;
    struct flow_key key;
    uint32_t ip_bytes;         /* from the IP header on */
    uint32_t segments;         /* 1 without offload */
    uint32_t transport_offset; /* within the IP packet */
    uint32_t header_bytes;     /* that each segment repeats; 0 without offload */
    uint32_t segment_payload;  /* of each but the last */
};

/* False if it is malformed, or if a segment would be longer than the MTU. */
bool ip_frame_parse(const uint8_t *bytes, size_t length, uint32_t mtu, struct ip_frame *frame);

/* Consecutive segments of a frame, as a frame of their own: these headers, then the payload. */
struct ip_slice {
    uint8_t headers[OFFLOAD_HEADER_BYTES + LONGEST_SEGMENT_HEADERS];
    size_t header_bytes;
    const uint8_t *payload; /* within the frame */
    size_t payload_bytes;
};

/* A mark sets Congestion Experienced, if the sender uses ECN. */
void ip_frame_slice(const struct ip_frame *frame, uint32_t first, uint32_t count, bool marked,
                    struct ip_slice *slice);

/* What its segments add up to, each with its own headers. */
static inline uint32_t ip_frame_segment_bytes(const struct ip_frame *frame)
{
    return frame->ip_bytes + (frame->segments - 1) * frame->header_bytes;
}
