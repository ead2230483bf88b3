/* Resolves the options of the receiving host: its tasks, their priorities and its clock. */
#pragma once

#include "bench/options/scenario.h"
#include "nicsim/analysis/buffer.h"

/* Gives the tasks their distances and their shares of the messages. */
bool scenario_resolve_host(struct scenario *scenario, struct error *error);

/* The result borrows its tasks from the scenario. */
struct host_config scenario_host(const struct scenario *scenario);

struct gain_weights scenario_weights(const struct scenario *scenario);

/* Refuses a host's clock that is too fast to follow live. */
bool check_live_tasks(const struct scenario *scenario, struct error *error);
