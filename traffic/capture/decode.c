#include "traffic/capture/decode.h"

#include "traffic/capture/cursor.h"

#define MOST_TUNNELS 8
#define ROCE_PORT 4791

enum {
    HEADER_HOP_BY_HOP = 0,
    HEADER_ROUTING = 43,
    HEADER_FRAGMENT = 44,
    HEADER_AUTHENTICATION = 51,
    HEADER_DESTINATION = 60
};

/* Folds up to `count` of the captured bytes, from the cursor on, into a hash. */
static uint64_t hash_bytes(uint64_t hash, const struct cursor *cursor, size_t count)
{
    size_t end = min_u64(cursor->at + count, cursor->length);
    for (size_t at = cursor->at; at < end; at += 8) {
        uint64_t word = 0;
        memcpy(&word, cursor->bytes + at, min_u64(8, end - at));
        hash = mix_u64(hash + word + 1);
    }
    return hash;
}

static void read_addresses(struct cursor *cursor, size_t offset, size_t width,
                           struct ip_packet *packet)
{
    /* A look at the last byte sets `overrun` unless both addresses were captured. */
    peek(cursor, offset + 2 * width - 1, 1);
    if (!cursor->overrun) {
        memcpy(packet->src, cursor->bytes + cursor->at + offset, width);
        memcpy(packet->dst, cursor->bytes + cursor->at + offset + width, width);
        struct cursor addresses = {.bytes = cursor->bytes + cursor->at + offset,
                                   .length = 2 * width};
        packet->address_hash = hash_bytes(0, &addresses, 2 * width);
    }
}

/* This and read_ipv6 return the length of the IP headers, or 0 if they are malformed. */

static size_t read_ipv4(struct cursor *cursor, struct ip_packet *packet)
{
    size_t header_bytes = (size_t)(peek(cursor, 0, 1) & 15) * 4;
    packet->length = peek(cursor, 2, 2);
    packet->id = peek(cursor, 4, 2);
    packet->fragment_offset = (uint16_t)(peek(cursor, 6, 2) & 0x1fff);
    packet->more_fragments = peek(cursor, 6, 2) & 0x2000;
    packet->hop_limit = (uint8_t)peek(cursor, 8, 1);
    packet->protocol = (uint8_t)peek(cursor, 9, 1);
    read_addresses(cursor, 12, 4, packet);
    return cursor->overrun || header_bytes < 20 ? 0 : header_bytes;
}

static size_t read_ipv6(struct cursor *cursor, struct ip_packet *packet)
{
    size_t at = 40;
    packet->length = peek(cursor, 4, 2) ? 40 + peek(cursor, 4, 2) : 0;
    uint32_t next = peek(cursor, 6, 1);
    packet->hop_limit = (uint8_t)peek(cursor, 7, 1);
    read_addresses(cursor, 8, 16, packet);
    if (cursor->overrun)
        return 0;
    if (!packet->length && next != HEADER_HOP_BY_HOP && next != PROTOCOL_TCP &&
        next != PROTOCOL_UDP)
        packet->length = 40;
    while (!cursor->overrun && !packet->fragment_offset &&
           (next == HEADER_HOP_BY_HOP || next == HEADER_ROUTING || next == HEADER_FRAGMENT ||
            next == HEADER_AUTHENTICATION || next == HEADER_DESTINATION)) {
        size_t units = peek(cursor, at + 1, 1);
        size_t length = next == HEADER_FRAGMENT         ? 8
                        : next == HEADER_AUTHENTICATION ? 4 * (units + 2)
                                                        : 8 * (units + 1);
        if (next == HEADER_FRAGMENT) {
            packet->fragment_offset = (uint16_t)(peek(cursor, at + 2, 2) >> 3);
            packet->more_fragments = peek(cursor, at + 2, 2) & 1;
            packet->id = peek(cursor, at + 4, 4);
        }
        next = peek(cursor, at, 1);
        at += length;
    }
    packet->protocol = (uint8_t)next;
    return at;
}

/* Reads InfiniBand's base transport header, which follows the UDP header. */
static void read_roce(struct cursor cursor, struct ip_packet *packet)
{
    cursor.at += 8;
    uint32_t flags = peek(&cursor, 1, 1);
    packet->roce = (struct roce_header){.opcode = (uint8_t)peek(&cursor, 0, 1),
                                        .pad_bytes = flags >> 4 & 3,
                                        .queue_pair = peek(&cursor, 5, 3),
                                        .sequence = peek(&cursor, 9, 3)};
    packet->is_roce = (flags & 15) == 0;
    packet->has_transport = !cursor.overrun;
    packet->roce.write_bytes = peek(&cursor, packet->roce.opcode >> 5 == ROCE_XRC ? 28 : 24, 4);
}

static void read_transport(struct cursor *cursor, size_t bytes, struct ip_packet *packet)
{
    bool tcp = packet->protocol == PROTOCOL_TCP;
    size_t header_bytes = tcp ? (size_t)(peek(cursor, 12, 1) >> 4) * 4 : 8;
    packet->src_port = (uint16_t)peek(cursor, 0, 2);
    packet->dst_port = (uint16_t)peek(cursor, 2, 2);
    if (tcp) {
        packet->sequence = peek(cursor, 4, 4);
        packet->acknowledged = peek(cursor, 8, 4);
        packet->flags = (uint8_t)peek(cursor, 13, 1);
    } else if (peek(cursor, 4, 2)) {
        bytes = peek(cursor, 4, 2);
    }
    packet->has_transport =
        !cursor->overrun && header_bytes <= bytes && (!tcp || header_bytes >= 20);
    packet->payload_bytes = (uint32_t)(bytes - header_bytes);
    if (packet->has_transport && !tcp && packet->dst_port == ROCE_PORT &&
        packet->payload_bytes >= ROCE_LEAST_BYTES)
        read_roce(*cursor, packet);
}

/* Leaves the cursor after the IP headers. The packet ends within the first `frame_bytes`. */
static enum decoding read_packet(struct cursor *cursor, uint32_t type, size_t frame_bytes,
                                 struct ip_packet *packet)
{
    if (type != TYPE_IPV4 && type != TYPE_IPV6)
        return cursor->overrun ? DECODE_TOO_SHORT : DECODE_NOT_IP;
    *packet = (struct ip_packet){.version = type == TYPE_IPV4 ? 4 : 6};
    size_t header_bytes = type_by_version(cursor) != type ? 0
                          : type == TYPE_IPV4             ? read_ipv4(cursor, packet)
                                                          : read_ipv6(cursor, packet);
    /* A packet that was yet to be segmented, or a jumbogram, leaves its length at 0. */
    if (!packet->length && frame_bytes > cursor->at)
        packet->length = (uint32_t)(frame_bytes - cursor->at);
    if (!header_bytes || (packet->length < header_bytes && !cursor->overrun))
        return DECODE_TOO_SHORT;
    cursor->at += header_bytes;
    packet->carried_bytes = packet->length - (uint32_t)min_u64(header_bytes, packet->length);
    if ((packet->protocol == PROTOCOL_TCP || packet->protocol == PROTOCOL_UDP) &&
        !packet->fragment_offset)
        read_transport(cursor, packet->carried_bytes, packet);
    return DECODED;
}

/* Replaces the packet with the one that it carries, if any, and moves the cursor to that. */
static enum decoding open_tunnel(struct cursor *cursor, struct ip_packet *packet)
{
    struct cursor inside = *cursor;
    size_t end = cursor->at + packet->carried_bytes;
    inside.length = min_u64(inside.length, end);
    uint32_t type = skip_tunnel(&inside, packet);
    if (!type)
        return DECODED;
    struct ip_packet inner;
    type = skip_tags(&inside, type);
    enum decoding decoding = read_packet(&inside, type, end, &inner);
    /* Other traffic may use a tunnel's port, so what does not parse stays a datagram. */
    if (decoding != DECODED)
        return inside.overrun && cursor->length < end  ? DECODE_SNAPPED_TUNNEL
               : type == TYPE_ARP || type == TYPE_LLDP ? DECODE_NOT_IP
                                                       : DECODED;
    inner.tunnels = packet->tunnels + 1;
    inner.opened_datagram =
        packet->more_fragments ? datagram_hash(packet) : packet->opened_datagram;
    *packet = inner;
    *cursor = inside;
    return DECODED;
}

/* A checksum is left out of the identity, as a NIC may fill it in between two sightings. */
static void take_hashes(const struct cursor *cursor, struct ip_packet *packet)
{
    size_t header_bytes = packet->protocol == PROTOCOL_TCP ? 14 : 6;
    uint64_t lengths = (uint64_t)packet->length << 16 | packet->fragment_offset;
    packet->identity_hash = hash_bytes(mix_u64(datagram_hash(packet) + lengths), cursor,
                                       min_u64(header_bytes, packet->carried_bytes)) +
                            ((uint64_t)packet->roce.queue_pair << 24 | packet->roce.sequence);
    packet->content_hash = hash_bytes(0, cursor, min_u64(128, packet->carried_bytes));
}

enum decoding capture_decode(const struct captured_packet *captured, bool open_tunnels,
                             struct ip_packet *packet)
{
    struct cursor cursor = {.bytes = captured->bytes, .length = captured->captured_bytes};
    struct cursor frame = cursor;
    uint32_t type;
    if (!skip_link(&cursor, captured->link_type, &type))
        return DECODE_UNKNOWN_LINK;
    type = skip_tags(&cursor, type);
    uint64_t place = hash_bytes(mix_u64(captured->interface), &frame, cursor.at);
    enum decoding decoding = read_packet(&cursor, type, captured->original_bytes, packet);
    for (unsigned depth = 0;
         decoding == DECODED && open_tunnels && depth < MOST_TUNNELS && packet->tunnels == depth;
         depth++) {
        place = mix_u64(place + packet->address_hash);
        decoding = open_tunnel(&cursor, packet);
    }
    if (decoding == DECODED) {
        packet->place_hash = place + packet->hop_limit;
        take_hashes(&cursor, packet);
    }
    return decoding;
}
