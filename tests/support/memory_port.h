/* Ports joined in memory, by a network that mistreats frames as it is told to. It allocates
 * nothing. */
#pragma once

#include "emulator/ports/port.h"
#include "nicsim/random/rng.h"

#define MEMORY_FRAME_BYTES 1500
#define MEMORY_PORT_FRAMES 512

/* The chance of each, for a frame; but a refusal is of the rest of a burst. */
struct faults {
    double loss, duplicate, reorder, corrupt, refusal;
    size_t longest_frame; /* Longer ones are always lost, unless this is 0. */
};

struct stored_frame {
    struct address from;
    size_t length;
    uint8_t bytes[MEMORY_FRAME_BYTES];
};

struct memory_port {
    struct port port;
    struct memory_port *network; /* the ports that it reaches, each by its index as the address */
    struct faults faults;        /* of what it sends */
    struct rng rng;
    uint64_t corrupted; /* frames that it sent, and that reached a port */
    size_t count;
    struct stored_frame waiting[MEMORY_PORT_FRAMES], received[PORT_BURST], reserved[PORT_BURST];
};

/* A frame without a peer goes to the first. Its `wait` moves the fake clock on. */
void memory_port_init(struct memory_port *network, uint8_t index, struct faults faults,
                      uint64_t seed);
