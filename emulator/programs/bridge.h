/*
 * Carries the programs' frames through the model. Each frame becomes a message, with a packet for
 * each of its segments, and is written to its destination when the model has delivered that
 * message. The caller does all I/O, and says what the time is.
 */
#pragma once

#include "emulator/programs/flows.h"
#include "nicsim/engine/nics.h"

/* IPv6 needs this much. */
#define LEAST_MTU 1280

struct bridge_config {
    const struct model *model; /* Its packet size is the nodes' MTU. */
    const struct monitor *monitor;
    uint64_t tx_buffer_packets;

    /* Gives a frame to a node. False if its kernel refuses it. */
    bool (*write)(void *context, uint32_t node, const struct ip_slice *slice);
    picos (*read_clock)(void *context);
    void *context;
};

/* Frames that did not become messages, or did not get from the model into a node. */
struct device_counts {
    uint64_t malformed;
    uint64_t unroutable; /* They were for no node that can be reached. */
    uint64_t dropped;    /* by the kernel at a device, in either direction */
};

struct bridge {
    struct bridge_config config;
    struct model model;
    struct source source;
    struct cluster cluster;
    struct nics *nics;
    struct message offer; /* on its way from a frame into the model */
    picos now_ps;
    struct flows flows;
    struct id_table frames; /* of struct held_frame, by id: those that the model has */
    struct pool large_frames;
    struct held_frame *spare; /* the buffer for the next frame */
    uint64_t held_bytes, held_packets;

    struct device_counts counts;
    struct histogram lateness; /* from a frame's time in the model to its writing */
    double payload_bytes;      /* of all the frames offered */
};

/* The config's pointers must outlive the bridge, which must not move. Free it either way. */
bool bridge_init(struct bridge *bridge, const struct bridge_config *config, struct error *error);
void bridge_free(struct bridge *bridge);

/* Room for LONGEST_IP_FRAME bytes and one more, to read a frame into. NULL without memory. */
uint8_t *bridge_buffer(struct bridge *bridge);

/* Takes the frame that is now in that buffer. */
bool bridge_take(struct bridge *bridge, uint32_t node, size_t length, picos now_ps,
                 struct error *error);

/* Runs the model up to a time, and writes the frames that it delivers. */
bool bridge_advance(struct bridge *bridge, picos now_ps, struct error *error);

/* When the model next has something to do, or PICOS_NEVER. */
picos bridge_next_wake(const struct bridge *bridge);

/* Counts what is still under way as unfinished, and fills in a zeroed result, which the caller
 * frees either way. */
bool bridge_finish(struct bridge *bridge, struct result *result, struct error *error);
