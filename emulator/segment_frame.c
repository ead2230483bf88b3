#include "emulator/segment_frame.h"

#include "emulator/wire.h"

#define CHECK_OFFSET 4
#define CHECKED_OFFSET 8

/* These flags take the low bits of the word that holds the slot. */
enum {
    FLAG_URGENT = 1 << 0,
    FLAG_NEEDS_GRANTS = 1 << 1,
    FLAG_WANTS_ACK = 1 << 2,
    FLAG_BITS = 3,
};

bool is_segment_frame(const struct frame *frame)
{
    return wire_has_magic(frame) && frame->bytes[2] == WIRE_VERSION &&
           frame->bytes[3] >= WIRE_KIND_SEGMENT &&
           frame->bytes[3] <= WIRE_KIND_SEGMENT + SEGMENT_REJECT;
}

static uint32_t check_of(const uint8_t *frame, size_t length, uint64_t key)
{
    return wire_check(key + frame[3], frame + CHECKED_OFFSET, length - CHECKED_OFFSET);
}

static uint8_t *put_ack(uint8_t *at, const struct segment *segment)
{
    const struct ack *ack = &segment->ack;
    at = wire_put(
        wire_put(wire_put(wire_put(at, segment->leads, 1), segment->level, 1), ack->token, 4),
        ack->room, 4);
    at = wire_put(wire_put(at, ack->marks, 4), ack->duplicates, 4);
    for (size_t i = 0; i < MOST_ACK_RANGES; i++)
        at = wire_put(wire_put(at, ack->ranges[i].first, 4), ack->ranges[i].count, 4);
    return at;
}

size_t segment_encode(const struct segment *segment, uint32_t nth, uint64_t key, uint8_t *frame,
                      size_t payload_bytes)
{
    unsigned flags = segment->urgent * FLAG_URGENT | segment->needs_grants * FLAG_NEEDS_GRANTS |
                     (segment->wants_ack && nth + 1 == segment->count) * FLAG_WANTS_ACK;
    wire_put(wire_put(wire_put(frame, WIRE_MAGIC, 2), WIRE_VERSION, 1),
             WIRE_KIND_SEGMENT + segment->kind, 1);
    uint8_t *at = wire_put(wire_put(frame + CHECKED_OFFSET, segment->connection, 4),
                           segment->slot << FLAG_BITS | flags, 4);
    at = wire_put(wire_put(at, segment->serial, 4), segment->index + nth, 6);
    if (segment_is_ack(segment)) {
        at = put_ack(at, segment);
    } else {
        at = wire_put(wire_put(at, segment->bytes, 6), segment->number + nth, 4);
        at = wire_put(wire_put(at, segment->packet_bytes, 2), payload_bytes, 2) + payload_bytes;
    }
    size_t length = (size_t)(at - frame);
    wire_put(frame + CHECK_OFFSET, check_of(frame, length, key), 4);
    return length;
}

static void get_ack(const uint8_t *at, struct segment *segment)
{
    struct ack *ack = &segment->ack;
    segment->leads = wire_get(&at, 1);
    segment->level = (uint8_t)wire_get(&at, 1);
    ack->token = (uint32_t)wire_get(&at, 4);
    ack->room = (uint32_t)wire_get(&at, 4);
    ack->marks = (uint32_t)wire_get(&at, 4);
    ack->duplicates = (uint32_t)wire_get(&at, 4);
    for (size_t i = 0; i < MOST_ACK_RANGES; i++) {
        ack->ranges[i].first = (uint32_t)wire_get(&at, 4);
        ack->ranges[i].count = (uint32_t)wire_get(&at, 4);
    }
}

bool segment_decode(const struct frame *frame, uint64_t key, struct segment *segment,
                    size_t *payload_bytes)
{
    if (!is_segment_frame(frame) || frame->length < SEGMENT_HEADER_BYTES)
        return false;
    const uint8_t *at = frame->bytes + CHECK_OFFSET;
    uint32_t check = (uint32_t)wire_get(&at, 4);
    *segment = (struct segment){.kind = (enum segment_kind)(frame->bytes[3] - WIRE_KIND_SEGMENT),
                                .count = 1};
    segment->connection = (uint32_t)wire_get(&at, 4);
    uint32_t word = (uint32_t)wire_get(&at, 4);
    segment->slot = word >> FLAG_BITS;
    segment->urgent = word & FLAG_URGENT;
    segment->needs_grants = word & FLAG_NEEDS_GRANTS;
    segment->wants_ack = word & FLAG_WANTS_ACK;
    segment->serial = (uint32_t)wire_get(&at, 4);
    segment->index = wire_get(&at, 6);
    *payload_bytes = 0;
    if (!segment_is_ack(segment)) {
        segment->bytes = wire_get(&at, 6);
        segment->number = (uint32_t)wire_get(&at, 4);
        segment->packet_bytes = (uint32_t)wire_get(&at, 2);
        *payload_bytes = wire_get(&at, 2);
    }
    size_t length =
        segment_is_ack(segment) ? ACK_FRAME_BYTES : SEGMENT_HEADER_BYTES + *payload_bytes;
    if (length > frame->length || check != check_of(frame->bytes, length, key))
        return false;
    if (segment_is_ack(segment))
        get_ack(at, segment);
    return true;
}
