#include "traffic/capture/decode.h"

enum {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_RAW_BSD = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_RAW = 101,
    LINK_LOOP = 108,
    LINK_COOKED = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_COOKED_2 = 276,
};

enum {
    TYPE_IPV4 = 0x0800,
    TYPE_VLAN = 0x8100,
    TYPE_IPV6 = 0x86dd,
    TYPE_MPLS = 0x8847,
    TYPE_MPLS_MULTICAST = 0x8848,
    TYPE_PPPOE = 0x8864,
    TYPE_PROVIDER_VLAN = 0x88a8,
    TYPE_OLD_PROVIDER_VLAN = 0x9100,
};

enum {
    HEADER_HOP_BY_HOP = 0,
    HEADER_ROUTING = 43,
    HEADER_FRAGMENT = 44,
    HEADER_AUTHENTICATION = 51,
    HEADER_DESTINATION = 60
};

/* Past the captured bytes everything reads as zero, and `overrun` says so. */
struct cursor {
    const uint8_t *bytes;
    size_t length, at;
    bool overrun;
};

static uint32_t peek(struct cursor *cursor, size_t offset, size_t width)
{
    uint32_t value = 0;
    cursor->overrun |= cursor->at + offset + width > cursor->length;
    for (size_t i = 0; i < width && !cursor->overrun; i++)
        value = value << 8 | cursor->bytes[cursor->at + offset + i];
    return value;
}

static uint32_t type_by_version(struct cursor *cursor)
{
    uint32_t version = peek(cursor, 0, 1) >> 4;
    return version == 4 ? TYPE_IPV4 : version == 6 ? TYPE_IPV6 : 0;
}

static uint32_t skip_header(struct cursor *cursor, size_t type_at, size_t length)
{
    uint32_t type = peek(cursor, type_at, 2);
    cursor->at += length;
    return type;
}

/* MPLS does not say what it carries. A first nibble of 0 is an Ethernet pseudowire's control word.
 */
static uint32_t skip_labels(struct cursor *cursor)
{
    for (bool bottom = false; !bottom && !cursor->overrun; cursor->at += 4)
        bottom = peek(cursor, 2, 1) & 1;
    return peek(cursor, 0, 1) >> 4 ? type_by_version(cursor) : skip_header(cursor, 16, 18);
}

static uint32_t skip_tags(struct cursor *cursor, uint32_t type)
{
    while (!cursor->overrun) {
        if (type == TYPE_VLAN || type == TYPE_PROVIDER_VLAN || type == TYPE_OLD_PROVIDER_VLAN) {
            type = skip_header(cursor, 2, 4);
        } else if (type == TYPE_MPLS || type == TYPE_MPLS_MULTICAST) {
            type = skip_labels(cursor);
        } else if (type == TYPE_PPPOE) {
            uint32_t protocol = skip_header(cursor, 6, 8);
            return protocol == 0x21 ? TYPE_IPV4 : protocol == 0x57 ? TYPE_IPV6 : 0;
        } else {
            break;
        }
    }
    return type;
}

/* BSD's loopback header is an address family, in the byte order and numbering of its machine. */
static uint32_t skip_family(struct cursor *cursor)
{
    /* Some PPP links put a Cisco HDLC header, which ends in a type, where the family belongs. */
    if (peek(cursor, 2, 1))
        return skip_header(cursor, 2, 4);
    uint32_t family = peek(cursor, 0, 1) | peek(cursor, 3, 1);
    cursor->at += 4;
    return family == 2 ? TYPE_IPV4
           : family == 10 || family == 23 || family == 24 || family == 28 || family == 30
               ? TYPE_IPV6
               : 0;
}

static bool skip_link(struct cursor *cursor, uint32_t link_type, uint32_t *type)
{
    switch (link_type) {
    case LINK_ETHERNET:
        *type = skip_header(cursor, 12, 14);
        return true;
    case LINK_COOKED:
        *type = skip_header(cursor, 14, 16);
        return true;
    case LINK_COOKED_2:
        *type = skip_header(cursor, 0, 20);
        return true;
    case LINK_NULL:
    case LINK_LOOP:
        *type = skip_family(cursor);
        return true;
    default:
        *type = type_by_version(cursor);
        return link_type == LINK_RAW || link_type == LINK_RAW_BSD ||
               link_type == LINK_RAW_OPENBSD || link_type == LINK_IPV4 || link_type == LINK_IPV6;
    }
}

static void read_addresses(struct cursor *cursor, size_t offset, size_t width,
                           struct ip_packet *packet)
{
    peek(cursor, offset + 2 * width - 1, 1);
    if (!cursor->overrun) {
        memcpy(packet->src, cursor->bytes + cursor->at + offset, width);
        memcpy(packet->dst, cursor->bytes + cursor->at + offset + width, width);
    }
}

/* Each returns the length of the IP headers, or 0 if they are malformed. */

static size_t read_ipv4(struct cursor *cursor, struct ip_packet *packet)
{
    size_t header_bytes = (size_t)(peek(cursor, 0, 1) & 15) * 4;
    packet->length = peek(cursor, 2, 2);
    packet->later_fragment = peek(cursor, 6, 2) & 0x1fff;
    packet->protocol = (uint8_t)peek(cursor, 9, 1);
    read_addresses(cursor, 12, 4, packet);
    return cursor->overrun || header_bytes < 20 ? 0 : header_bytes;
}

static size_t read_ipv6(struct cursor *cursor, struct ip_packet *packet)
{
    size_t at = 40;
    packet->length = peek(cursor, 4, 2) ? 40 + peek(cursor, 4, 2) : 0;
    uint32_t next = peek(cursor, 6, 1);
    read_addresses(cursor, 8, 16, packet);
    if (cursor->overrun)
        return 0;
    if (!packet->length && next != HEADER_HOP_BY_HOP && next != PROTOCOL_TCP &&
        next != PROTOCOL_UDP)
        packet->length = 40;
    while (!cursor->overrun && !packet->later_fragment &&
           (next == HEADER_HOP_BY_HOP || next == HEADER_ROUTING || next == HEADER_FRAGMENT ||
            next == HEADER_AUTHENTICATION || next == HEADER_DESTINATION)) {
        size_t units = peek(cursor, at + 1, 1);
        size_t length = next == HEADER_FRAGMENT         ? 8
                        : next == HEADER_AUTHENTICATION ? 4 * (units + 2)
                                                        : 8 * (units + 1);
        packet->later_fragment = next == HEADER_FRAGMENT && peek(cursor, at + 2, 2) >> 3;
        next = peek(cursor, at, 1);
        at += length;
    }
    packet->protocol = (uint8_t)next;
    return at;
}

static void read_transport(struct cursor *cursor, size_t bytes, struct ip_packet *packet)
{
    bool tcp = packet->protocol == PROTOCOL_TCP;
    size_t header_bytes = tcp ? (size_t)(peek(cursor, 12, 1) >> 4) * 4 : 8;
    packet->src_port = (uint16_t)peek(cursor, 0, 2);
    packet->dst_port = (uint16_t)peek(cursor, 2, 2);
    if (tcp) {
        packet->sequence = peek(cursor, 4, 4);
        packet->flags = (uint8_t)peek(cursor, 13, 1);
    } else if (peek(cursor, 4, 2)) {
        bytes = peek(cursor, 4, 2);
    }
    packet->has_transport =
        !cursor->overrun && header_bytes <= bytes && (!tcp || header_bytes >= 20);
    packet->payload_bytes = (uint32_t)(bytes - header_bytes);
}

enum decoding capture_decode(const struct captured_packet *captured, struct ip_packet *packet)
{
    struct cursor cursor = {captured->bytes, .length = captured->captured_bytes};
    uint32_t type;
    if (!skip_link(&cursor, captured->link_type, &type))
        return DECODE_UNKNOWN_LINK;
    type = skip_tags(&cursor, type);
    if (type != TYPE_IPV4 && type != TYPE_IPV6)
        return cursor.overrun ? DECODE_TOO_SHORT : DECODE_NOT_IP;
    *packet = (struct ip_packet){.version = type == TYPE_IPV4 ? 4 : 6};
    size_t header_bytes = type_by_version(&cursor) != type ? 0
                          : type == TYPE_IPV4              ? read_ipv4(&cursor, packet)
                                                           : read_ipv6(&cursor, packet);
    /* A packet that was yet to be segmented, or a jumbogram, leaves its length at 0. */
    if (!packet->length && captured->original_bytes > cursor.at)
        packet->length = captured->original_bytes - (uint32_t)cursor.at;
    if (!header_bytes || (packet->length < header_bytes && !cursor.overrun))
        return DECODE_TOO_SHORT;
    cursor.at += header_bytes;
    if ((packet->protocol == PROTOCOL_TCP || packet->protocol == PROTOCOL_UDP) &&
        !packet->later_fragment)
        read_transport(&cursor, packet->length - header_bytes, packet);
    return DECODED;
}
