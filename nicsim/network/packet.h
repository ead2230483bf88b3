/* The network keeps this record of a packet until the packet arrives or is dropped. */
#pragma once

#include <assert.h>

#include "nicsim/base/picos.h"
#include "nicsim/base/util.h"

struct packet {
    /* The sender fills in these fields. */
    union {
        /* With a transport, this points to the packet's header, which is the transport's record
         * that travels with it. Without one, it points to a record of the sender's. */
        void *owner;
        int64_t id; /* of its message, where a pointer would mean nothing to the receiver */
    };
    uint64_t index; /* within its message */
    picos start_ps; /* on its first link; set only with an id */
    uint32_t dst;
    uint32_t bytes;   /* on a link, with the overhead; at least 1 */
    uint32_t flow;    /* A hash that all packets of a message share. */
    uint8_t priority; /* 0 goes first. */
    bool has_id : 1;  /* The union holds `id`, and not `owner`. */

    /* The network keeps these up to date. */
    bool marked : 1;      /* It met a queue past the ECN threshold. */
    uint8_t buffer_class; /* on the link that it crosses next, or is crossing */
    uint8_t held_channel; /* The virtual channel of `in_port` whose credit it holds. */
    uint32_t hops;        /* the links that it has crossed */
    uint32_t in_port;     /* the port that sent it last */
    uint32_t waypoint;    /* What the routing wants to remember; 0 at first. */
    uint32_t ticket; /* orders the packets of a port that wait in different channels; it wraps */
    struct packet *next;
};

static_assert(sizeof(struct packet) == CACHE_LINE_BYTES, "a hop should fetch one line of a packet");
