#pragma once

#include "bench/options/settings.h"

struct command {
    const char *name;
    const char *operand; /* as the usage line shows it */
    const char *summary;
    const char *description; /* with examples */
    enum command_bit bit;
    bool (*run)(struct settings *settings, struct error *error);
};

extern const struct command command_bench;
