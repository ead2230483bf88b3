/* Remembers which of a path's latest packets have been seen. A zeroed window has seen none. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SEQUENCE_WINDOW_PACKETS 16384

struct sequence_window {
    uint32_t next; /* one past the highest seen; sequence numbers start at 0 and wrap */
    uint64_t seen[SEQUENCE_WINDOW_PACKETS / 64];
};

/* Marks a packet as seen. False for a duplicate, and for one too late for the window to tell. */
bool sequence_window_admit(struct sequence_window *window, uint32_t sequence);

/* Admits a train if all of it lies beyond the highest seen. Otherwise false, and admits none. */
bool sequence_window_admit_train(struct sequence_window *window, uint32_t sequence, uint32_t count);
