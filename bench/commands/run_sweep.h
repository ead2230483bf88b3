/* This module is the body of bench, replay and collective: it plans a sweep, runs it and reports
 * it. The tune and run commands use some of its steps. */
#pragma once

#include "bench/commands/command.h"
#include "bench/run/sweep.h"

/* Resolves a scenario, runs its sweep with its log, and reports it. */
bool run_sweep_and_report(struct scenario *scenario, struct outputs *outputs, struct error *error);

/* Call this after the report. It warns of caveats, and makes the command
 * fail if a live run was broken off. */
void conclude_sweep(const struct sweep *sweep, struct outputs *outputs);

/* Where no length was given, makes the scenario that the results echo state the longest chosen. */
void echo_chosen_length(struct scenario *scenario, const struct experiment *experiment);

/* Opens --log, if it is given and would overwrite no input. */
bool open_sweep_log(const struct sweep *sweep, struct outputs *outputs, struct error *error);
