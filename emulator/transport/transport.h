/* Carries callers' real messages over a port, in a policy's order. It is told the time. */
#pragma once

#include "emulator/transport/inbound.h"
#include "emulator/transport/outbound.h"

/* Set up both halves with the same port. */
struct transport {
    struct inbound_streams inbound;
    struct outbound_streams outbound;
    bool stopped; /* a callback may set it, and then no more frames are taken */
    uint64_t dropped_frames;
};

/* Reads a burst and sends one. Returns when to call again, unless frames come sooner. */
int64_t transport_turn(struct transport *transport, int64_t now_ns);
