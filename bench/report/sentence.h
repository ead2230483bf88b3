/* A sentence is text that is built up a phrase at a time, without allocation. */
#pragma once

#include "nicsim/base/util.h"

/* A zeroed sentence is empty. What does not fit is dropped. */
struct sentence {
    char text[1024];
};

PRINTF_LIKE(2, 3) void say(struct sentence *sentence, const char *format, ...);
