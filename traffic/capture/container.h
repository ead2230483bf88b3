/*
 * Reads the packets of a pcap or pcapng file. libpcap refuses a pcapng whose interfaces differ in
 * link type, which real ones do, so the two layouts are read here.
 */
#pragma once

#include "nicsim/base/picos.h"
#include "nicsim/base/ring.h"
#include "traffic/text/input.h"

struct captured_packet {
    int128 time_ps;
    bool has_time;
    uint32_t interface; /* its number in a pcapng section */
    uint32_t link_type;
    uint32_t original_bytes;
    const uint8_t *bytes; /* NULL after the last packet */
    size_t captured_bytes;
};

struct container {
    struct input *input;
    bool is_pcapng, big_endian;
    bool cut_off;           /* the file ended within a packet, and so has no more */
    uint64_t packets;       /* read so far */
    struct ring interfaces; /* of the present section */
    uint8_t *block;
    size_t block_capacity;
};

bool container_is_recognised(struct span start);

/* The caller calls container_free whether or not this succeeds. */
bool container_open(struct container *container, struct input *input, struct error *error);
void container_free(struct container *container);

/* The packet holds until the next call. */
bool container_next(struct container *container, struct captured_packet *packet,
                    struct error *error);
