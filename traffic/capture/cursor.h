/* Walks a frame's headers: links.c and tunnels.c move it to an IP packet, which decode.c reads. */
#pragma once

#include "traffic/capture/decode.h"

/* A "type" in this folder is an EtherType, or 0 for none. */
enum {
    TYPE_IPV4 = 0x0800,
    TYPE_ARP = 0x0806,
    TYPE_ETHERNET = 0x6558,
    TYPE_IPV6 = 0x86dd,
    TYPE_MPLS = 0x8847,
    TYPE_LLDP = 0x88cc,
};

/* Past the captured bytes everything reads as zero, and `overrun` says so. */
struct cursor {
    const uint8_t *bytes;
    size_t length, at;
    bool overrun;
};

/* Reads a big-endian number of `width` bytes, at an offset from the cursor. */
static inline uint32_t peek(struct cursor *cursor, size_t offset, size_t width)
{
    uint32_t value = 0;
    cursor->overrun |= cursor->at + offset + width > cursor->length;
    for (size_t i = 0; i < width && !cursor->overrun; i++)
        value = value << 8 | cursor->bytes[cursor->at + offset + i];
    return value;
}

static inline uint32_t type_by_version(struct cursor *cursor)
{
    uint32_t version = peek(cursor, 0, 1) >> 4;
    return version == 4 ? TYPE_IPV4 : version == 6 ? TYPE_IPV6 : 0;
}

/* Moves past a header of `length` bytes, and returns the type that it has at `type_at`. */
static inline uint32_t skip_header(struct cursor *cursor, size_t type_at, size_t length)
{
    uint32_t type = peek(cursor, type_at, 2);
    cursor->at += length;
    return type;
}

/* Gives the type of what follows the link's header. Returns false for an unknown link type. */
bool skip_link(struct cursor *cursor, uint32_t link_type, uint32_t *type);

/* Passes inner Ethernet headers, VLAN tags, MPLS labels and PPPoE. Returns the type after them. */
uint32_t skip_tags(struct cursor *cursor, uint32_t type);

/*
 * Moves from the end of a packet's IP headers past its tunnel header. Returns the type of what the
 * tunnel carries, or 0 if there is no tunnel.
 */
uint32_t skip_tunnel(struct cursor *cursor, const struct ip_packet *packet);
