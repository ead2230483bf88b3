/* Resolves the options about applications and the rules of the sender's queue. */
#pragma once

#include "bench/options/scenario.h"
#include "nicsim/base/units.h"

/* Fills in the scenario's `apps`, and mixes their sizes. It comes before the loads are resolved. */
bool scenario_resolve_apps(struct scenario *scenario, struct error *error);

struct queue_rules scenario_queue_rules(const struct scenario *scenario);

/* Returns how many applications a result needs room for, or 0 if it keeps no figures for each. */
size_t scenario_app_count(const struct scenario *scenario);

struct label scenario_app_name(const struct scenario *scenario, size_t app);
