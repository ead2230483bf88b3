#pragma once

#include "bench/options/scenario.h"
#include "bench/run/resolve_network.h"
#include "traffic/generator.h"

#define PAPER_PACKET_TIME "0.5us+exp(0.5us)"

/* Checks the options of runs against one another, and fills in defaults that depend on others. */
bool scenario_resolve(struct scenario *scenario, struct error *error);

/* Parts of that. */
bool scenario_resolve_backends(struct scenario *scenario, struct error *error);
bool scenario_resolve_packet_time(struct scenario *scenario, struct error *error);
bool scenario_resolve_traffic(struct scenario *scenario, struct error *error);

bool scenario_has_live_backend(const struct scenario *scenario);

/* True if live backends are to be paced at what their ports sustain. */
bool scenario_measures_ports(const struct scenario *scenario);

struct run_length scenario_length(const struct scenario *scenario);
struct pattern scenario_pattern(const struct scenario *scenario);
struct workload scenario_workload(const struct scenario *scenario, double load);

/* The mean time between arrivals, over all senders. */
double scenario_mean_gap_ps(const struct scenario *scenario, double load);

/* Into the busiest receiver. */
double scenario_host_messages_per_ps(const struct scenario *scenario, double load);
