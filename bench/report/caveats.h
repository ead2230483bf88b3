/* What a reader must know before trusting a figure. It is worded once, for every format. */
#pragma once

#include <stdio.h>

#include "bench/report/page.h"
#include "bench/report/sentence.h"
#include "bench/run/sweep.h"

typedef void warning_sink(void *context, const char *text);

/* Gives a sentence for each caveat that applies to any of these runs, which share their load. */
void find_caveats(const struct scenario *scenario, const struct run *runs, size_t count,
                  warning_sink *warn, void *context);

/* The same for a whole sweep. Each sentence starts with its point and load. */
void find_sweep_caveats(const struct sweep *sweep, warning_sink *warn, void *context);

/* A warning_sink whose context is a FILE. */
void print_warning(void *out, const char *text);

/* As notes under the runs' tables. */
void print_caveats(struct page *page, const struct scenario *scenario, const struct run *runs,
                   size_t count);

/* The sentence on a saturated run, and the one on a run that is empty or too short. */
void explain_saturation(struct sentence *text, const struct scenario *scenario,
                        const struct run *run);
void explain_shortfall(struct sentence *text, const struct scenario *scenario,
                       const struct run *run);

/* The word that JSON and CSV use; NULL for none. */
const char *saturation_word(enum saturation saturation);
const char *ending_word(enum ending ending);
