/* Works out the settings of a transport that were not given, from the round trip and the sizes. */
#pragma once

#include "bench/options/scenario.h"

/* A transport's defaults may turn on marking in the switches, so the two go together. */
struct transport_fit {
    struct transport_config config;
    struct switch_config switches;
};

/* `port_round_trip_ps` is that of a live run's real path, and 0 for a simulation. */
bool fit_transport(const struct scenario *scenario, const struct link_config *link,
                   picos port_round_trip_ps, struct transport_fit *fit, struct error *error);
