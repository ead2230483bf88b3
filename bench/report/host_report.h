/* What `analyze host` found, in each format. */
#pragma once

#include <stdio.h>

#include "bench/options/scenario.h"
#include "nicsim/analysis/offsets.h"
#include "nicsim/analysis/transient.h"

struct host_findings {
    const struct scenario *scenario;
    struct host_question question;
    struct host_answer answer;
    double
        grid_shift; /* the most that a mean sojourn moves, as a share, on twice the step; or NaN */
    struct transient transient;  /* without points unless it was asked for */
    struct offset_search search; /* without evaluations likewise */
};

bool host_report_tables(const struct host_findings *findings, FILE *out, struct error *error);
bool host_report_json(const struct host_findings *findings, FILE *out, struct error *error);

/* The average distributions, or the means where only they are known. */
void host_report_csv(const struct host_findings *findings, FILE *out);
