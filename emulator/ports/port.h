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

/* One frame in a port's buffer. `reserve` zeroes all but `bytes`. */
struct frame {
    uint8_t *bytes;
    size_t length;
    const struct address *peer; /* to or from; a loop's port ignores it */
    uint8_t dscp;               /* for a port that speaks IP */
    bool peer_may_be_absent;    /* The peer has not answered lately. */

    /* Which of a port's several addresses it came to, or is to leave from; or NULL. */
    const struct address *own;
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
    size_t most_waiting_frames; /* that can wait to be received; SIZE_MAX if only bytes count */
    size_t buffer_bytes;        /* for waiting frames; SIZE_MAX if only their number counts */
    size_t framing_bytes;       /* that the wire adds to each frame */
    bool wakes_on_frames;       /* A frame ends a `wait`; otherwise a sleep delays it. */

    /* What a frame with no `own` address leaves from. While it is zero, the host chooses. */
    struct address source;

    /* A port that reads a kernel interface gets a segmented datagram uncut, and cannot use it. */
    bool needs_unsegmented, sends_unsegmented;

    /*
     * NULL unless it is a node's device that can carry frames above `longest_frame`, up to
     * `longest_resized_frame`. This restarts it for them, or with 0 as it was opened, and frees the
     * frames that it last gave. If the device refuses, both lengths say what it can still carry.
     */
    bool (*resize)(struct port *port, size_t frame_bytes, struct error *error);
    size_t longest_resized_frame;

    /* May be NULL. False if it knows why frames cannot leave, or reach the peer if one is given. */
    bool (*check_path)(struct port *port, const struct address *peer, struct error *error);
};

enum port_role {
    PORT_LOOP,   /* two ends in this process: what it sends, it receives */
    PORT_DRIVER, /* towards `address`'s network */
    PORT_NODE,   /* listening on `address` */
};

/* In network byte order. */
struct ipv4_config {
    uint32_t address, mask;
    uint32_t gateway; /* 0 for none */
};

struct port_config {
    enum port_role role;
    size_t frame_bytes; /* the longest that it must carry; a node has yet to learn that */
    struct address address;
    const char *device;        /* DPDK's, unless it is a loop */
    const char *eal_arguments; /* or NULL */
    struct ipv4_config ipv4;   /* for port_kind_dpdk_ipv4 */
};

struct address_text {
    char text[64];
};

struct port_kind {
    const char *name;
    size_t longest_frame;

    /* The functions are all NULL if this build lacks the kind. */
    struct port *(*open)(const struct port_config *config, struct error *error);
    bool (*parse_address)(struct span text, struct address *address, struct error *error);
    struct address_text (*format_address)(const struct address *address);

    /* Whether they are the same machine, whatever the UDP port. */
    bool (*same_host)(const struct address *a, const struct address *b);

    /* Whether the address stands for whichever node answers. */
    bool (*is_broadcast)(const struct address *address);

    /* May be NULL. Rewrites another node's address, as its driver gave it, for use on this host. */
    void (*localise)(struct address *route, const struct address *driver);
};

/* port_kind_dpdk_ipv4 speaks UDP over IPv4 on a DPDK device, and has port_kind_udp's addresses. */
extern const struct port_kind port_kind_udp, port_kind_dpdk, port_kind_dpdk_ipv4;

static inline bool address_equal(const struct address *a, const struct address *b)
{
    return !memcmp(a, b, sizeof *a);
}

static inline size_t port_longest_possible_frame(const struct port *port)
{
    return port->resize ? port->longest_resized_frame : port->longest_frame;
}

/* How many frames can wait without loss. A kernel charges each up to twice its length and more. */
static inline size_t port_capacity(const struct port *port, size_t frame_bytes)
{
    return max_u64(
        1, min_u64(port->most_waiting_frames, port->buffer_bytes / (2 * frame_bytes + 1024)));
}
