/*
 * The network as plainly as it can be written: one unsorted list, with an event for every packet
 * and every credit, and a scan of all ports at every instant. It shares only the routings with the
 * real one. Senders are FIFO, links are lossless and take a constant time, and messages have full
 * packets.
 */
#pragma once

#include "tests/support/rig.h"

struct reference_outcome {
    picos last_start_ps, received_ps;
    uint64_t dropped, marked; /* packets */
};

/* For the rig's script and topology, with two priorities. */
void reference_network_run(const struct rig *rig, struct reference_outcome *outcomes);
