/* These functions write what `analyze host` found, in each format. */
#pragma once

#include <stdio.h>

#include "bench/options/scenario.h"
#include "nicsim/analysis/offsets.h"
#include "nicsim/analysis/transient.h"

struct host_findings {
    const struct scenario *scenario;
    struct host_question question;
    struct host_answer answer;
    /* Twice the step moves a mean sojourn by up to this share. It is NaN if that was not tried. */
    double grid_shift;
    struct transient transient;  /* It has no points without --surge. */
    struct offset_search search; /* It has no evaluations without --optimize. */
};

bool host_report_tables(const struct host_findings *findings, FILE *out, struct error *error);
bool host_report_json(const struct host_findings *findings, FILE *out, struct error *error);

/* Writes each task's distributions, averaged over its slots, or its
 * means where only they are known. */
void host_report_csv(const struct host_findings *findings, FILE *out);
