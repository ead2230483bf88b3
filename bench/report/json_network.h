/* The parts of a JSON result that describe the network. Each is NULL without memory. */
#pragma once

#include <jansson.h>

#include "bench/run/sweep.h"

/* The graph of each different topology, for drawing it. */
json_t *json_topologies(const struct sweep *sweep);

/* `graph` is the index in those of an experiment's topology, or null. */
json_t *json_network(const struct sweep *sweep, const struct experiment *experiment,
                     const struct network_result *network);

/* The utilisation of every link, in each direction; null if the topology is not drawn. */
json_t *json_utilisation(const struct scenario *scenario, const struct network_result *network);

json_t *json_series(const struct result *result);
