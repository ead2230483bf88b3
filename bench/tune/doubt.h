/* This module finds the reasons why `tune` should give no advice, and words their remedies. */
#pragma once

#include "bench/report/sentence.h"
#include "bench/run/experiment.h"

enum doubt {
    DOUBT_NONE,
    DOUBT_EMPTY,
    DOUBT_SATURATED,
    DOUBT_TOO_SHORT,
    DOUBT_CUT_SHORT,
    DOUBT_BADLY_PREDICTED,
};

struct objection {
    enum doubt doubt;
    struct sentence reason; /* with the remedy */
};

/* Judges the simulated runs of a search. `best` may be NULL. */
struct objection doubt_search(const struct experiment *tried, const struct run *best);

/* Judges the live runs among `tried` against their predictions. */
struct objection doubt_confirmation(const struct experiment *tried,
                                    const struct experiment *predicted);

/* Returns the word that JSON uses, or NULL for DOUBT_NONE. */
const char *doubt_word(enum doubt doubt);
