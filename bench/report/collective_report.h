/* This module gives a collective's time and bandwidths, as nccl-tests and
 * the OSU benchmarks report them. */
#pragma once

#include "bench/report/page.h"
#include "bench/run/sweep.h"

/* A figure is NaN where the collective did not finish, or has no such figure. */
struct collective_figures {
    double time_ps; /* of one collective, as the mean over repeats and replications */
    double ci95_ps;
    double algorithm_bits_per_s, bus_bits_per_s;
};

struct collective_figures collective_figures(const struct scenario *scenario,
                                             const struct result *result);

/* Prints one table for all runs, and their warnings. */
void print_collective_table(struct page *page, const struct sweep *sweep);
