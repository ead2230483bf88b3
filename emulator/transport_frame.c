#include "emulator/transport_frame.h"

#include "emulator/segment_frame.h"
#include "nicsim/base/units.h"

#define HEADER_BYTES 42

/* A hash of the header is the segment's key, so that the segment's check covers the header too. */
static uint64_t key_of(const uint8_t *header)
{
    return wire_check(0, header, HEADER_BYTES);
}

/* The payload means nothing, so the longer headers take the place of its first bytes. */
static size_t filler_bytes(const struct link_config *link, const struct segment *segment)
{
    if (segment->kind != SEGMENT_DATA)
        return 0;
    size_t length = WIRE_HEADER_BYTES + (link->short_last_packet
                                             ? segment_payload_bytes(segment, segment->index)
                                             : link->packet_bytes);
    return length - min_u64(length, HEADER_BYTES + SEGMENT_HEADER_BYTES);
}

size_t transport_frame_encode(const struct wire_format *format, const struct transport_frame *own,
                              uint8_t *bytes)
{
    const struct transport_packet *packet = &own->packet;
    uint64_t hold_ns =
        (uint64_t)picos_min(own->hold_ps + PICOS_PER_NS / 2, WIRE_LONGEST_HOLD_PS) / PICOS_PER_NS;
    size_t filler = filler_bytes(format->link, &packet->segment);
    uint8_t *at =
        wire_put(wire_put(wire_put(bytes, WIRE_MAGIC, 2), WIRE_VERSION, 1), WIRE_KIND_TRANSPORT, 1);
    at = wire_put(wire_put(wire_put(at, format->session_id, 4), packet->src, 2), packet->dst, 2);
    at = wire_put(wire_put(at, own->sequence, 4), (uint64_t)packet->id, 6);
    at = wire_put(wire_put(at, packet->rx_class, 1), packet->segment.priority, 1);
    at = wire_put(wire_put(at, hold_ns, 4), (uint64_t)own->sent_ps / PICOS_PER_NS, 7);
    at = wire_put(at, (uint64_t)packet->last_start_ps / PICOS_PER_NS, 7);
    memcpy(at + SEGMENT_HEADER_BYTES, format->pattern + own->sequence % WIRE_PATTERN_SLICES,
           filler);
    return HEADER_BYTES + segment_encode(&packet->segment, 0, key_of(bytes), at, filler);
}

static bool get_time(const uint8_t **at, picos *time_ps)
{
    uint64_t time_ns = wire_get(at, 7);
    *time_ps = (picos)(min_u64(time_ns, PICOS_LIMIT / PICOS_PER_NS) * PICOS_PER_NS);
    return time_ns <= PICOS_LIMIT / PICOS_PER_NS;
}

static bool is_possible(const struct link_config *link, const struct transport_packet *packet,
                        size_t filler)
{
    const struct segment *segment = &packet->segment;
    if (!transport_packet_is_data(packet))
        return true;
    return segment->packet_bytes == link->packet_bytes && segment->bytes <= BYTES_LIMIT &&
           segment->index < link_packets_for(link, segment->bytes) &&
           packet->rx_class <= MOST_CLASS && filler == filler_bytes(link, segment);
}

enum wire_verdict transport_frame_decode(const struct wire_format *format,
                                         const struct frame *frame, struct transport_frame *own)
{
    struct transport_packet *packet = &own->packet;
    size_t filler;
    if (frame->length < HEADER_BYTES ||
        !segment_decode(&(struct frame){.bytes = frame->bytes + HEADER_BYTES,
                                        .length = frame->length - HEADER_BYTES},
                        key_of(frame->bytes), &packet->segment, &filler))
        return WIRE_CORRUPT;
    const uint8_t *at = frame->bytes + 4;
    if (wire_get(&at, 4) != format->session_id)
        return WIRE_STRAY;
    packet->src = (uint32_t)wire_get(&at, 2);
    packet->dst = (uint32_t)wire_get(&at, 2);
    own->sequence = (uint32_t)wire_get(&at, 4);
    /* The shifts extend the sign of the 48-bit id. */
    packet->id = (int64_t)(wire_get(&at, 6) << 16) >> 16;
    packet->rx_class = (uint8_t)wire_get(&at, 1);
    packet->segment.priority = (uint8_t)wire_get(&at, 1);
    own->hold_ps = (picos)wire_get(&at, 4) * PICOS_PER_NS;
    return get_time(&at, &own->sent_ps) && get_time(&at, &packet->last_start_ps) &&
                   is_possible(format->link, packet, filler)
               ? WIRE_GOOD
               : WIRE_CORRUPT;
}
