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

/* False for a duplicate, and for a packet so late that the window no longer knows. */
bool sequence_window_admit(struct sequence_window *window, uint32_t sequence);

/* Admits consecutive packets, if all lie beyond the highest seen. Otherwise false, and admits none.
 */
bool sequence_window_admit_train(struct sequence_window *window, uint32_t sequence, uint32_t count);
