/* Keeps what the live runs on one backend share: an open port, and what was measured of it. */
#pragma once

#include "bench/options/scenario.h"
#include "emulator/session/protocol.h"

/* A zeroed backend is closed. */
struct live_backend {
    const struct scenario *scenario; /* the one that it was opened for */
    const struct port_kind *kind;
    struct testbed testbed;
    struct address peers[MOST_PEERS];
    picos round_trip_ps; /* of the real path */
    picos packet_ps;     /* as measured; 0 if the scenario gives the packet time */
};

/* Opens the port and measures it, unless it is already open for this scenario and kind of port. */
bool live_backend_open(struct live_backend *live, const struct scenario *scenario,
                       const struct port_kind *kind, struct error *error);
void live_backend_close(struct live_backend *live);

/*
 * Returns the scenario's link, with the measured packet time if there is one. `live` may be NULL.
 */
struct link_config live_backend_link(const struct live_backend *live,
                                     const struct scenario *scenario);
