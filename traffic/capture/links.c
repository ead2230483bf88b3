/* Skips the headers between the start of a frame and its IP packet. */
#include "traffic/capture/cursor.h"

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
    LINK_IPOIB = 242,
    LINK_COOKED_2 = 276,
};

enum {
    TYPE_VLAN = 0x8100,
    TYPE_MPLS_MULTICAST = 0x8848,
    TYPE_PPPOE = 0x8864,
    TYPE_PROVIDER_VLAN = 0x88a8,
    TYPE_OLD_PROVIDER_VLAN = 0x9100,
};

/* MPLS does not name its payload. A first nibble of 0 starts a pseudowire's control word. */
static uint32_t skip_labels(struct cursor *cursor)
{
    for (bool bottom = false; !bottom && !cursor->overrun; cursor->at += 4)
        bottom = peek(cursor, 2, 1) & 1;
    return peek(cursor, 0, 1) >> 4 ? type_by_version(cursor) : skip_header(cursor, 16, 18);
}

uint32_t skip_tags(struct cursor *cursor, uint32_t type)
{
    while (!cursor->overrun) {
        if (type == TYPE_ETHERNET) {
            type = skip_header(cursor, 12, 14);
        } else if (type == TYPE_VLAN || type == TYPE_PROVIDER_VLAN ||
                   type == TYPE_OLD_PROVIDER_VLAN) {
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
    /* One of the two end bytes is zero, so this suits either byte order. */
    uint32_t family = peek(cursor, 0, 1) | peek(cursor, 3, 1);
    cursor->at += 4;
    return family == 2 ? TYPE_IPV4
           : family == 10 || family == 23 || family == 24 || family == 28 || family == 30
               ? TYPE_IPV6
               : 0;
}

bool skip_link(struct cursor *cursor, uint32_t link_type, uint32_t *type)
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
    case LINK_IPOIB:
        /* Linux puts 40 bytes of addresses before the header of RFC 4391. */
        *type = skip_header(cursor, 40, 44);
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

bool link_is_cooked(uint32_t link_type)
{
    return link_type == LINK_COOKED || link_type == LINK_COOKED_2;
}
