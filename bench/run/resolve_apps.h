/* The options about applications and the sender's queue. */
#pragma once

#include "bench/options/scenario.h"
#include "nicsim/base/units.h"

/* Fills in the scenario's `apps`, and mixes their sizes. It comes before the loads are resolved. */
bool scenario_resolve_apps(struct scenario *scenario, struct error *error);

struct queue_rules scenario_queue_rules(const struct scenario *scenario);

/* How many a result needs room for. */
size_t scenario_app_count(const struct scenario *scenario);

struct label scenario_app_name(const struct scenario *scenario, size_t app);
