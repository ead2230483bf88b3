/* Which figures of two saved results really differ. */
#pragma once

#include <jansson.h>

#include "nicsim/base/ring.h"

enum verdict {
    VERDICT_SAME,
    VERDICT_NOISE,
    VERDICT_BETTER,
    VERDICT_WORSE,
    VERDICT_UNSURE, /* it differs, and has no interval */
};

struct difference {
    char run[160];
    const char *figure;
    bool is_time;         /* in nanoseconds */
    bool decides;         /* whether a comparison fails */
    double before, after; /* NaN if unknown */
    double half_width;    /* of the 95% interval of their difference, or NaN */
    enum verdict verdict;
};

struct comparison {
    struct ring differences;
    size_t paired, missing, added; /* runs */
};

/* Takes the `runs` of each. False without memory. The caller frees the differences either way. */
bool compare_runs(json_t *before, json_t *after, struct comparison *comparison);

const char *verdict_word(enum verdict verdict);

/* Worse by more than this share, and not within the noise. */
bool is_regression(const struct difference *difference, double share);
