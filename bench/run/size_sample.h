/* Takes a weighted sample of a scenario's message sizes, for the defaults that depend on them. */
#pragma once

#include "bench/options/scenario.h"

struct size_sample {
    struct size_share *sizes; /* The caller frees them, whether or not the sampling succeeded. */
    size_t count;
};

bool scenario_sample_sizes(const struct scenario *scenario, struct size_sample *sample,
                           struct error *error);
