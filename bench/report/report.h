/* These functions write a sweep's results in each format. The caller
 * checks the stream for write errors. */
#pragma once

#include "bench/report/json_document.h"
#include "bench/report/page.h"
#include "bench/run/sweep.h"

bool report_tables(const struct sweep *sweep, FILE *out, struct error *error);
bool report_json(const struct sweep *sweep, FILE *out, struct error *error);
void report_csv(const struct sweep *sweep, FILE *out);

/* Commands that add tables or keys of their own build their reports from these parts. */
struct page sweep_page(const struct sweep *sweep, FILE *out); /* Its unit suits the times. */
void print_scenario(struct page *page, const struct sweep *sweep);
struct json_document report_json_start(const struct sweep *sweep, FILE *out);
void report_json_runs(struct json_document *document, const struct sweep *sweep);

/* Prints the points of a --sweep side by side, in a table for each load. */
void print_sweep_tables(struct page *page, const struct sweep *sweep);
