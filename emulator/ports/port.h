/* What a live node needs from a network: bursts of frames out and in, without blocking. */
#pragma once

#include <stddef.h>

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

/* Two segmented datagrams of 1,452-byte frames; and a multiple of 8, as some DPDK drivers need. */
#define PORT_BURST 88

/* A socket address or a MAC address, as its port kind reads it. Unused bytes are zero. */
struct address {
    uint8_t bytes[28];
};

struct frame {
    uint8_t *bytes;
    size_t length;
    const struct address *peer; /* to or from; a loop's port ignores it */
    uint8_t dscp;               /* for a port that speaks IP; `reserve` sets it to 0 */
};

struct port {
    const struct port_kind *kind;

    /* Lends buffers for up to `count` frames, at most PORT_BURST. Returns how many. */
    size_t (*reserve)(struct port *port, struct frame *frames, size_t count);

    /* Sends what was just reserved, and takes the buffers back. The first *sent frames went. */
    bool (*transmit)(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *error);

    /* Gives up to PORT_BURST frames, which hold until the next call. */
    bool (*receive)(struct port *port, struct frame *frames, size_t *count, struct error *error);

    /*
     * Lets the port do its own work between bursts. It may sleep until a time of the monotonic
     * clock; 0 asks it to return at once.
     */
    bool (*wait)(struct port *port, int64_t until_ns, struct error *error);

    void (*close)(struct port *port);

    struct address address;
    size_t longest_frame;
    size_t most_waiting_frames; /* to be received; SIZE_MAX if only their bytes count */
    size_t buffer_bytes;        /* for them; likewise */
    size_t framing_bytes;       /* that the wire adds to each frame */
    bool wakes_on_frames;       /* otherwise a sleep delays them */
};

enum port_role {
    PORT_LOOP,   /* two ends in this process: what it sends, it receives */
    PORT_DRIVER, /* towards `address`'s network */
    PORT_NODE,   /* listening on `address` */
};

struct port_config {
    enum port_role role;
    size_t frame_bytes; /* the longest that it must carry; a node takes what it can */
    struct address address;
    const char *device;        /* DPDK's, unless it is a loop */
    const char *eal_arguments; /* or NULL */
};

struct address_text {
    char text[64];
};

struct port_kind {
    const char *name;
    size_t longest_frame;

    /* All NULL if this build lacks it. */
    struct port *(*open)(const struct port_config *config, struct error *error);
    bool (*parse_address)(struct span text, struct address *address, struct error *error);
    struct address_text (*format_address)(const struct address *address);

    /* Whether they are the same machine, whatever the UDP port. */
    bool (*same_host)(const struct address *a, const struct address *b);

    /* Whether it stands for whoever answers. */
    bool (*is_broadcast)(const struct address *address);
};

extern const struct port_kind port_kind_udp, port_kind_dpdk;

static inline bool address_equal(const struct address *a, const struct address *b)
{
    return !memcmp(a, b, sizeof *a);
}

/* How many frames can wait without loss. A kernel charges one at up to twice its length, and more.
 */
static inline size_t port_capacity(const struct port *port, size_t frame_bytes)
{
    return max_u64(
        1, min_u64(port->most_waiting_frames, port->buffer_bytes / (2 * frame_bytes + 1024)));
}
