/* What a live node needs from a network: bursts of frames out and in, without blocking. */
#pragma once

#include <stddef.h>

#include "nicsim/base/error.h"

#define PORT_BURST 32

struct frame {
    uint8_t *bytes;
    size_t length;
};

struct port {
    /* Lends buffers for up to `count` frames, at most PORT_BURST. Returns how many. */
    size_t (*reserve)(struct port *port, struct frame *frames, size_t count);

    /* Sends what was just reserved, and takes the buffers back. The first *sent frames went. */
    bool (*transmit)(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *error);

    /* Gives up to PORT_BURST frames, which hold until the next call. */
    bool (*receive)(struct port *port, struct frame *frames, size_t *count, struct error *error);
};

/* Two ports of this process, joined to each other. */
struct port_pair {
    struct port *ends[2];

    /*
     * Lets the ports do their own work between bursts. It may sleep until a time of the monotonic
     * clock; 0 asks it to return at once.
     */
    bool (*wait)(struct port_pair *pair, int64_t until_ns, struct error *error);

    void (*close)(struct port_pair *pair);
};

struct port_kind {
    const char *name;
    size_t longest_frame;

    /* NULL if this build lacks it. */
    struct port_pair *(*open_pair)(size_t frame_bytes, struct error *error);
};

extern const struct port_kind port_kind_udp, port_kind_dpdk;
