/* Finds the options that were given, and that change nothing in this scenario. */
#pragma once

#include "bench/options/scenario.h"

/* Gives `warn` a sentence for each. The scenario must be resolved. */
void find_idle_options(const struct scenario *scenario,
                       void (*warn)(void *context, const char *text), void *context);
