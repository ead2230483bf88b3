/* What a reader must know before trusting a figure, worded once for the tables and the warnings. */
#pragma once

#include "bench/report/page.h"
#include "bench/report/sentence.h"
#include "bench/run/sweep.h"

enum caveat {
    CAVEAT_SATURATED,
    CAVEAT_CUT_SHORT,
    CAVEAT_LATE,
    CAVEAT_JITTER,
    CAVEAT_BAD_FRAMES,
    CAVEAT_TIMEOUTS,
    CAVEAT_UNTRIGGERED,
    CAVEAT_COUNT,
};

/* How a CDF file was read, and which options change that. */
struct sentence cdf_assumptions(const struct scenario *scenario);

/* "load 0.8", "speed 2" or "as recorded" */
struct sentence case_name(const struct scenario *scenario, const struct run *run);

/* The same, with the buffer's size if that is swept. */
struct sentence group_name(const struct scenario *scenario, const struct run *run);

/* The word that JSON and CSV use; NULL for none. */
const char *saturation_word(enum saturation saturation);
const char *ending_word(enum ending ending);

void warn_of_caveats(const struct sweep *sweep, FILE *out);

/* As notes under the runs' tables, each after this prefix. */
void print_caveats(struct page *page, const struct run *runs, size_t count, const char *prefix);
