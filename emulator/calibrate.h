/* Measures a testbed by sending messages through the whole live pipeline, to node 1. */
#pragma once

#include "emulator/live.h"

/* Faster than this, the processor may be the limit, and what a message costs it begins to show. */
#define FAST_PACKET_PS (10 * PICOS_PER_US)

struct flood {
    picos packet_ps;     /* the usual time between packets */
    picos round_trip_ps; /* of a ping; 0 on a loop */
};

/*
 * Sends flat out for a few tenths of a second, and measures the time between packets. A transport
 * costs the processor more for each packet, so the caller says whether to use one.
 */
bool calibrate_flat_out(const struct testbed *testbed, const struct link_config *link,
                        bool with_transport, struct flood *flood, struct error *error);

/*
 * Slows a packet time until the testbed keeps up with random traffic at that pace. Drawing,
 * scheduling and counting such traffic costs a processor more than a flood does.
 */
bool calibrate_rehearse(const struct testbed *testbed, const struct link_config *link,
                        picos *packet_ps, struct error *error);

/*
 * Keeps the queue full at the link's packet time for so long, and gives the times between the
 * packets that really left, pauses and all. Call dist_free either way.
 */
bool calibrate_paced(const struct testbed *testbed, const struct link_config *link,
                     picos duration_ps, struct dist *times, struct error *error);
