/* From the network's options to a topology, its routes, and the model's links and switches. */
#pragma once

#include "bench/options/scenario.h"

/* Reads a topology file, if there is one, and takes the hosts' rate from it. This comes first. */
bool scenario_read_topology(struct scenario *scenario, struct error *error);

/* Builds a generated topology, unless it is built, and applies --link. A star without a size gets
 * these hosts. */
bool scenario_build_topology(struct scenario *scenario, uint32_t star_hosts, struct error *error);

/* Once the nodes and the packet time are known: checks the rest, and works out the routes. */
bool scenario_resolve_routes(struct scenario *scenario, struct error *error);

/* With the simulator's packet time. It borrows from the scenario. */
struct link_config scenario_link(const struct scenario *scenario);
struct switch_config scenario_switches(const struct scenario *scenario);

/* Whether --topology names a star and leaves its size to the nodes. */
bool scenario_has_bare_star(const struct scenario *scenario);

/* Whether runs keep figures for each link. */
bool scenario_keeps_links(const struct scenario *scenario);

/* The name of a vertex of the topology, or of a crossbar. */
struct vertex_name {
    char text[LONGEST_VERTEX_NAME + 1];
};

struct vertex_name scenario_vertex_name(const struct scenario *scenario, uint32_t vertex);
