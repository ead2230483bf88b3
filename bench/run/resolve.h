/*
 * Resolves a scenario: checks its options against one another, reads its trace and its topology,
 * and fills in the defaults that depend on other options.
 */
#pragma once

#include "bench/options/scenario.h"
#include "bench/run/resolve_network.h"
#include "bench/run/scenario_queries.h"

#define PAPER_PACKET_TIME "0.5us+exp(0.5us)"

bool scenario_resolve(struct scenario *scenario, struct error *error);

/* These are steps of scenario_resolve, for the commands that need only some of it. */
bool scenario_resolve_backends(struct scenario *scenario, struct error *error);
bool scenario_resolve_packet_time(struct scenario *scenario, struct error *error);
bool scenario_resolve_traffic(struct scenario *scenario, struct error *error);
