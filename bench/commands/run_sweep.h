#pragma once

#include "bench/commands/command.h"

/* Plans and runs a resolved scenario's sweep, with its log, and reports it. */
bool run_sweep_and_report(const struct scenario *scenario, FILE *out, struct error *error);
