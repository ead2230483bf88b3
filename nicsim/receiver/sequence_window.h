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
bool sequence_window_admit_run(struct sequence_window *window, uint32_t sequence, uint32_t count);

/* Takes every packet before this one to have been sent. */
void sequence_window_skip_to(struct sequence_window *window, uint32_t sequence);

/* A bit for each of the latest packets, from the highest back: whether it was seen. */
void sequence_window_latest(const struct sequence_window *window, uint8_t *bits, size_t bytes);

/* Whether a comes before b, where the numbers wrap. */
static inline bool sequence_precedes(uint32_t a, uint32_t b)
{
    return a - b > UINT32_MAX / 2;
}
