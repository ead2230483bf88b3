/* Reads a scenario's trace as its options say, and places the trace's nodes on the network. */
#pragma once

#include <stdio.h>

#include "bench/options/scenario.h"

struct trace_options scenario_trace_options(const struct scenario *scenario);

/* Reads the trace, or else a CDF into the scenario's sizes, if `or_cdf` allows that. */
bool scenario_read_trace(struct scenario *scenario, const char *path,
                         const struct trace_options *options, bool or_cdf, struct error *error);

/* Reads the scenario's trace for runs, and gives its nodes their places. */
bool scenario_load_trace(struct scenario *scenario, struct error *error);

/* Returns a node's name in the trace or the topology file, or NULL if it has only a number. */
const char *scenario_node_name(const struct scenario *scenario, size_t node);
