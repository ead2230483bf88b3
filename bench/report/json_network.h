/* These functions build the parts of a JSON result that describe the network. Each
 * returns NULL if memory runs out. */
#pragma once

#include <jansson.h>

#include "bench/run/sweep.h"

/* Lists the graph of each different topology, for drawing. */
json_t *json_topologies(const struct sweep *sweep);

/* The object's `graph` is an index into the list of json_topologies, or null. */
json_t *json_network(const struct sweep *sweep, const struct experiment *experiment,
                     const struct network_result *network);

/* Lists the utilisation of every link in each direction, or is
 * null if the topology is not drawn. */
json_t *json_utilisation(const struct scenario *scenario, const struct network_result *network);

json_t *json_series(const struct result *result);
