/*
 * Draws a progress bar on standard error, if that is a terminal and the work takes over a second.
 * It is not thread-safe.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct progress {
    bool on_terminal;
    bool drawn;
    int64_t start_ns;
    int64_t next_draw_ns;
};

void progress_start(struct progress *progress);
void progress_show(struct progress *progress, double share);
void progress_clear(struct progress *progress);
