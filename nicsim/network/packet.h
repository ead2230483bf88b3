/* A packet on its way through the network. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct packet {
    /* Whoever sends it fills these in. */
    void *owner;
    uint64_t index; /* within its message */
    uint32_t dst;
    uint32_t bytes;   /* on a link, with the overhead; at least 1 */
    uint32_t flow;    /* A hash that all packets of a message share. */
    uint8_t priority; /* 0 goes first. */

    /* The network keeps these up to date. */
    bool marked;          /* It met a queue past the ECN threshold. */
    uint8_t buffer_class; /* on the link that it crosses next, or is crossing */
    uint8_t held_channel; /* The virtual channel of `in_port` whose credit it holds. */
    uint32_t hops;        /* the links that it has crossed */
    uint32_t in_port;     /* the port that sent it last */
    uint32_t waypoint;    /* What the routing wants to remember; 0 at first. */
    uint64_t ticket;      /* orders the packets of a port that wait in different channels */
    struct packet *next;
};
