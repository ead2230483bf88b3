/* Turns the network's options into a topology, its routes, and the model's switches. */
#pragma once

#include "bench/options/scenario.h"
#include "bench/run/scenario_queries.h"

/* Reads a topology file, if there is one, and takes the hosts' rate from it. This comes first. */
bool scenario_read_topology(struct scenario *scenario, struct error *error);

/* Builds a generated topology, and applies --link. A star without a size gets `star_hosts`. */
bool scenario_build_topology(struct scenario *scenario, uint32_t star_hosts, struct error *error);

/* Checks the remaining options and finds the routes. The nodes and packet time must be known. */
bool scenario_resolve_routes(struct scenario *scenario, struct error *error);

struct switch_config scenario_switches(const struct scenario *scenario);

/* True if --topology names a star and leaves its size to the nodes. */
bool scenario_has_bare_star(const struct scenario *scenario);

/* True if runs keep figures for each link. */
bool scenario_keeps_links(const struct scenario *scenario);

/* The name of a vertex of the topology, or of a crossbar. */
struct vertex_name {
    char text[LONGEST_VERTEX_NAME + 1];
};

struct vertex_name scenario_vertex_name(const struct scenario *scenario, uint32_t vertex);
