#include "nicsim/receiver/sequence_window.h"

#include <string.h>

static uint64_t *word_of(struct sequence_window *window, uint32_t sequence)
{
    return &window->seen[sequence % SEQUENCE_WINDOW_PACKETS / 64];
}

static uint64_t bit_of(uint32_t sequence)
{
    return UINT64_C(1) << sequence % 64;
}

bool sequence_window_admit(struct sequence_window *window, uint32_t sequence)
{
    uint32_t skipped = sequence - window->next;
    if (skipped > UINT32_MAX / 2) {
        if (window->next - sequence > SEQUENCE_WINDOW_PACKETS ||
            (*word_of(window, sequence) & bit_of(sequence)))
            return false;
    } else {
        if (skipped >= SEQUENCE_WINDOW_PACKETS)
            memset(window->seen, 0, sizeof window->seen);
        else
            for (uint32_t missing = window->next; missing != sequence; missing++)
                *word_of(window, missing) &= ~bit_of(missing);
        window->next = sequence + 1;
    }
    *word_of(window, sequence) |= bit_of(sequence);
    return true;
}
