/* A sweep's results in each format. The caller checks the stream for write errors. */
#pragma once

#include "bench/run/sweep.h"

bool report_tables(const struct sweep *sweep, FILE *out, bool markdown, struct error *error);
bool report_json(const struct sweep *sweep, FILE *out, struct error *error);
void report_csv(const struct sweep *sweep, FILE *out);
