/* Checks the options of `alphanic run`, and gives it the defaults of an Ethernet. */
#pragma once

#include "bench/options/scenario.h"

bool scenario_resolve_programs(struct scenario *scenario, struct error *error);
