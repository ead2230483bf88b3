/* This module pairs the runs of two saved results, and judges which figures really differ. */
#pragma once

#include <jansson.h>

#include "nicsim/base/ring.h"

enum verdict {
    VERDICT_SAME,
    VERDICT_NOISE,
    VERDICT_BETTER,
    VERDICT_WORSE,
    VERDICT_UNSURE,       /* The figure differs, but has no interval. */
    VERDICT_INCOMPARABLE, /* The latencies cover different survivors. */
};

struct difference {
    char run[160];
    const char *figure;
    bool is_time;         /* Then the figures are in nanoseconds. */
    bool decides;         /* whether --fail-above looks at this figure */
    double before, after; /* NaN if unknown */
    double half_width;    /* of the 95% interval of their difference, or NaN */
    bool same_traffic;    /* The interval comes from pairs of batches. */
    enum verdict verdict;
};

struct comparison {
    struct ring differences;
    size_t paired, missing, added; /* runs in both files, only the first, only the second */
    size_t on_same_traffic;        /* pairs that were compared batch by batch */
    /* These count the pairs in which either run has that flaw. */
    size_t with_missing_messages, too_short, saturated;
};

/* Returns false if memory runs out. The caller frees the differences either way. */
bool compare_results(json_t *first, json_t *second, struct comparison *comparison);

/* Gives a sentence for each reason to doubt the verdicts. */
void find_comparison_caveats(const struct comparison *comparison,
                             void (*warn)(void *context, const char *text), void *context);

const char *verdict_word(enum verdict verdict);

/* Returns whether a deciding figure is worse by more than this share, and not within the noise. */
bool is_regression(const struct difference *difference, double share);
