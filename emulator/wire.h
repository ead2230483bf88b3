/* A packet as it crosses a live port: the header laid out in docs/wire.md, then its payload. */
#pragma once

#include <endian.h>
#include <stddef.h>

#include "emulator/ports/port.h"
#include "nicsim/network/link.h"

/* Every frame of every version starts with the magic number, the version and a kind. */
#define WIRE_MAGIC 0xa1fa
#define WIRE_VERSION 3
#define WIRE_KIND_SEGMENT 0x20 /* plus the kind of segment; control frames are below it */
#define WIRE_KIND_TRANSPORT 0x30
#define WIRE_KIND_DATA 0x40 /* with the message's class in the bits below */

/* With 1,400 bytes of payload this exactly fills a UDP datagram over IPv6 at an MTU of 1,500. */
#define WIRE_HEADER_BYTES 52

/* A frame's buffer has room for so much after the header, however short the payload. */
#define WIRE_LEAST_PAYLOAD_ROOM 16

/* The slices are few enough to stay in the cache, and enough that most payloads differ. */
#define WIRE_PATTERN_SLICES 4096

/* Ethernet's header, checksum, preamble and gap between frames. */
#define ETHERNET_FRAMING_BYTES 38

/* These are the largest values that the header's fields can hold. */
#define WIRE_MOST_PACKETS (UINT64_C(1) << 32)
#define WIRE_LONGEST_HOLD_PS ((picos)UINT32_MAX * PICOS_PER_NS)

struct wire_packet {
    struct message message; /* only what a receiver needs travels: its id, bytes, nodes and class */
    uint64_t index;
    uint32_t sequence; /* on the path from src to dst */
    picos sent_ps;     /* the sender's clock as it gave the frame to the port */
    picos hold_ps;     /* how long it holds the emulated link; travels as whole nanoseconds */
};

/* What both ends of a run agree on. */
struct wire_format {
    const struct link_config *link;
    uint32_t session_id; /* tells this run's frames from those of an earlier one */
    uint8_t *pattern;    /* each payload is a slice of this, chosen by its header */
};

enum wire_verdict {
    WIRE_GOOD,
    WIRE_STRAY,   /* not of this protocol, version or run */
    WIRE_CORRUPT, /* cut short or changed */
};

/* False without memory. */
bool wire_format_init(struct wire_format *format, const struct link_config *link,
                      uint32_t session_id);
void wire_format_free(struct wire_format *format);

/* Whether it is long enough to have a version and a kind, and is of this protocol. */
static inline bool wire_has_magic(const struct frame *frame)
{
    return frame->length >= 4 && (frame->bytes[0] << 8 | frame->bytes[1]) == WIRE_MAGIC;
}

/* These two write and read a big-endian number of so many bytes. */
static inline uint8_t *wire_put(uint8_t *at, uint64_t value, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        at[i] = (uint8_t)(value >> 8 * (bytes - 1 - i));
    return at + bytes;
}

static inline uint64_t wire_get(const uint8_t **at, size_t bytes)
{
    uint64_t value = 0;
    for (size_t i = 0; i < bytes; i++)
        value = value << 8 | *(*at)++;
    return value;
}

static inline uint64_t wire_hash(uint64_t hash, uint64_t word)
{
    return (rotate_left(hash, 29) ^ word) * UINT64_C(0x9e3779b97f4a7c15);
}

/* Returns a keyed checksum. Four hashes run side by side, which is several times quicker. */
static inline uint32_t wire_check(uint64_t key, const uint8_t *bytes, size_t length)
{
    uint64_t hashes[4] = {key, length, 1, 2}, words[4];
    for (size_t at = 0; at < length; at += sizeof words) {
        if (length - at >= sizeof words) {
            memcpy(words, bytes + at, sizeof words);
        } else {
            memset(words, 0, sizeof words);
            memcpy(words, bytes + at, length - at);
        }
        for (size_t i = 0; i < 4; i++)
            hashes[i] = wire_hash(hashes[i], le64toh(words[i]));
    }
    return (uint32_t)mix_u64(
        wire_hash(wire_hash(wire_hash(wire_hash(0, hashes[0]), hashes[1]), hashes[2]), hashes[3]));
}

static inline size_t wire_longest_frame(const struct link_config *link)
{
    return WIRE_HEADER_BYTES + link->packet_bytes;
}

/* Refuses a run whose frames are longer than a device or a node carries. */
#define fail_frame_length(error, frame_bytes, carrier, longest_frame)                              \
    fail_input(error,                                                                              \
               "--packet-size: a frame of %zu bytes is larger than the MTU of %s, which allows "   \
               "packets of up to %zu",                                                             \
               frame_bytes, carrier,                                                               \
               (size_t)max_u64(longest_frame, WIRE_HEADER_BYTES) - WIRE_HEADER_BYTES)

/* Writes a frame for each packet of the train. `holds_ps` has each packet's time on the link. */
void wire_encode(const struct wire_format *format, const struct packet_train *train, picos sent_ps,
                 const picos *holds_ps, const struct address *peer, struct frame *frames);

/* Checks every byte of header and payload. A port may have padded the frame. */
enum wire_verdict wire_decode(const struct wire_format *format, const struct frame *frame,
                              struct wire_packet *packet);

/*
 * Returns how many frames, from the first, form a train: consecutive packets of one message that
 * one peer sent together. `packet` is the first frame, decoded. Every byte of the rest is checked.
 */
size_t wire_train_length(const struct wire_format *format, const struct wire_packet *packet,
                         const struct frame *frames, size_t count);
