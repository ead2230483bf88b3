/* A caveat is what a reader must know before trusting a figure, such as that its run was
 * saturated. Each is worded once, here, for every output format. */
#pragma once

#include <stdio.h>

#include "bench/report/page.h"
#include "bench/report/sentence.h"
#include "bench/run/sweep.h"

typedef void warning_sink(void *context, const char *text);

/* Gives a sentence for each caveat that applies to any of these runs, which share their load. */
void find_caveats(const struct scenario *scenario, const struct run *runs, size_t count,
                  warning_sink *warn, void *context);

/* Gives the caveats of a whole sweep. Each sentence starts with its point and load. */
void find_sweep_caveats(const struct sweep *sweep, warning_sink *warn, void *context);

/* This is a warning_sink whose context is a FILE. */
void print_warning(void *out, const char *text);

/* Prints the caveats of these runs as notes under their tables. */
void print_caveats(struct page *page, const struct scenario *scenario, const struct run *runs,
                   size_t count);
