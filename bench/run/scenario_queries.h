/*
 * Answers questions about a scenario's backends, link and traffic, and changes nothing. Every step
 * of resolving uses these functions, so they call nothing else in this folder.
 */
#pragma once

#include "bench/options/scenario.h"
#include "traffic/generator.h"

bool scenario_has_live_backend(const struct scenario *scenario);
bool scenario_has_simulator(const struct scenario *scenario);

/* True if no rate or packet time was stated, so that live runs go at what their ports sustain. */
bool scenario_measures_ports(const struct scenario *scenario);

/* Returns a host's link, with the simulator's packet time. It borrows from the scenario. */
struct link_config scenario_link(const struct scenario *scenario);

struct run_length scenario_length(const struct scenario *scenario);
struct pattern scenario_pattern(const struct scenario *scenario);
struct workload scenario_workload(const struct scenario *scenario, double load);

/* Returns the mean time between arrivals, over all senders. */
double scenario_mean_gap_ps(const struct scenario *scenario, double load);

/* Returns the rate at which messages reach the busiest receiver. */
double scenario_host_messages_per_ps(const struct scenario *scenario, double load);
