/* One run: from the scenario's options to a model and its traffic, and on to a backend. */
#pragma once

#include "bench/run/sweep.h"

/* What live runs on one backend share. Zeroed, it is not yet open. */
struct live_backend {
    struct port_pair *pair;
    picos packet_ps; /* as measured; 0 if the scenario gives the packet time */
};

void live_backend_close(struct live_backend *live);

/* Fills in the run's result. A live run opens `live` if need be; a simulation does not touch it. */
bool run_execute(const struct sweep *sweep, struct run *run, struct live_backend *live,
                 const struct monitor *monitor, struct error *error);
