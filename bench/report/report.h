/* An experiment's results in each format. The caller checks the stream for write errors. */
#pragma once

#include "bench/report/json_document.h"
#include "bench/report/page.h"
#include "bench/run/experiment.h"

bool report_tables(const struct experiment *experiment, FILE *out, struct error *error);
bool report_json(const struct experiment *experiment, FILE *out, struct error *error);
void report_csv(const struct experiment *experiment, FILE *out);

/* Parts of those, for commands that add their own. */
struct page experiment_page(const struct experiment *experiment,
                            FILE *out); /* with a unit that suits it */
void print_scenario(struct page *page, const struct experiment *experiment);
struct json_document report_json_start(const struct experiment *experiment, FILE *out);
void report_json_runs(struct json_document *document, const struct experiment *experiment);
