/* This module words the sentence that opens a report, and says what was run. */
#pragma once

#include "bench/report/sentence.h"
#include "bench/run/experiment.h"

struct sentence describe_experiment(const struct experiment *experiment);

/* Returns whether all runs are equally long, so that the description states their length. */
bool has_one_length(const struct experiment *experiment);
