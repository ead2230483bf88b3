/* This module writes the report of `alphanic run`. It adds the programs' flows and the counts of
 * their devices to the usual results. */
#pragma once

#include "bench/report/group_tables.h"
#include "emulator/programs/programs.h"

/* The sweep has one run, which has its `programs`. */
bool report_programs(const struct sweep *sweep, FILE *out, struct error *error);

void print_flow_table(const struct group *group);
