#pragma once

#include "nicsim/base/util.h"

/* Text built up a phrase at a time. What does not fit is dropped. */
struct sentence {
    char text[1024];
};

PRINTF_LIKE(2, 3) void say(struct sentence *sentence, const char *format, ...);
