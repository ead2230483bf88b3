/*
 * Skips the headers of tunnels. Each function returns the type of what follows, or 0 if the bytes
 * are not its header.
 */
#include "traffic/capture/cursor.h"

enum {
    PROTOCOL_IPV4 = 4,
    PROTOCOL_IPV6 = 41,
    PROTOCOL_GRE = 47,
};

enum {
    TYPE_ERSPAN_3 = 0x22eb,
    TYPE_ERSPAN = 0x88be,
};

/* VXLAN is in RFC 7348. Its generic protocol extension names the payload in the fourth byte. */
static uint32_t skip_vxlan(struct cursor *cursor)
{
    static const uint32_t types[] = {0, TYPE_IPV4, TYPE_IPV6, TYPE_ETHERNET, 0, TYPE_MPLS};
    uint32_t flags = peek(cursor, 0, 1), next = peek(cursor, 3, 1);
    cursor->at += 8;
    if (!(flags & 0x08) || flags & 0x70)
        return 0;
    return !(flags & 0x04) ? TYPE_ETHERNET : next < COUNT_OF(types) ? types[next] : 0;
}

/* Geneve is in RFC 8926, section 3.4. The first byte has the version and the options' length. */
static uint32_t skip_geneve(struct cursor *cursor)
{
    uint32_t first = peek(cursor, 0, 1);
    return first >> 6 ? 0 : skip_header(cursor, 2, 8 + 4 * (size_t)first);
}

/* GTP-U is in 3GPP TS 29.281, section 5. Only a G-PDU carries a user's packet. */
static uint32_t skip_gtp(struct cursor *cursor)
{
    uint32_t flags = peek(cursor, 0, 1);
    if (flags >> 4 != 3 || peek(cursor, 1, 1) != 255)
        return 0;
    uint32_t extension = flags & 4 ? peek(cursor, 11, 1) : 0;
    cursor->at += flags & 7 ? 12 : 8;
    while (extension) {
        size_t length = 4 * (size_t)peek(cursor, 0, 1);
        if (!length)
            return 0;
        extension = peek(cursor, length - 1, 1);
        cursor->at += length;
    }
    return type_by_version(cursor);
}

/* Type III may mirror a bare IP packet, and may have a subheader of the platform's own. */
static uint32_t skip_erspan_3(struct cursor *cursor)
{
    uint32_t last = peek(cursor, 10, 2);
    cursor->at += last & 1 ? 20 : 12;
    return (last >> 10 & 31) == 2 ? type_by_version(cursor) : TYPE_ETHERNET;
}

/*
 * GRE is in RFC 2784 and RFC 2890. Its checksum, key and sequence flags each add four bytes.
 * ERSPAN's type I has no sequence number, and no header of its own.
 */
static uint32_t skip_gre(struct cursor *cursor)
{
    uint32_t flags = peek(cursor, 0, 2);
    if (flags & 0x4007)
        return 0;
    uint32_t type = skip_header(cursor, 2, 4 + 4 * (size_t)__builtin_popcount(flags & 0xb000));
    if (type == TYPE_ERSPAN) {
        cursor->at += flags & 0x1000 ? 8 : 0;
        return TYPE_ETHERNET;
    }
    return type == TYPE_ERSPAN_3 ? skip_erspan_3(cursor) : type;
}

uint32_t skip_tunnel(struct cursor *cursor, const struct ip_packet *packet)
{
    static const struct {
        uint16_t port;
        uint32_t (*skip)(struct cursor *cursor);
    } over_udp[] = {
        {4789, skip_vxlan}, {4790, skip_vxlan},  {8472, skip_vxlan}, /* Linux's default */
        {4754, skip_gre},   {6081, skip_geneve}, {2152, skip_gtp},
    };
    if (packet->fragment_offset)
        return 0;
    if (packet->protocol == PROTOCOL_GRE)
        return skip_gre(cursor);
    if (packet->protocol == PROTOCOL_IPV4 || packet->protocol == PROTOCOL_IPV6)
        return packet->protocol == PROTOCOL_IPV4 ? TYPE_IPV4 : TYPE_IPV6;
    if (packet->protocol != PROTOCOL_UDP || !packet->has_transport)
        return 0;
    cursor->at += 8;
    for (size_t i = 0; i < COUNT_OF(over_udp); i++)
        if (packet->dst_port == over_udp[i].port)
            return over_udp[i].skip(cursor);
    return 0;
}
