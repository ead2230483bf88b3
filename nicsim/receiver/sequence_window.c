#include "nicsim/receiver/sequence_window.h"

#include <string.h>

static size_t word_of(uint32_t sequence)
{
    return sequence % SEQUENCE_WINDOW_PACKETS / 64;
}

static uint64_t bit_of(uint32_t sequence)
{
    return UINT64_C(1) << sequence % 64;
}

static bool has(const struct sequence_window *window, uint32_t sequence)
{
    return window->seen[word_of(sequence)] & bit_of(sequence);
}

static void skip_to(struct sequence_window *window, uint32_t sequence)
{
    if (sequence - window->next >= SEQUENCE_WINDOW_PACKETS)
        memset(window->seen, 0, sizeof window->seen);
    else
        for (uint32_t missing = window->next; missing != sequence; missing++)
            window->seen[word_of(missing)] &= ~bit_of(missing);
    window->next = sequence;
}

bool sequence_window_admit_train(struct sequence_window *window, uint32_t sequence, uint32_t count)
{
    /* The signed difference orders sequence numbers even where they wrap. */
    if ((int32_t)(sequence - window->next) < 0)
        return false;
    skip_to(window, sequence);
    window->next += count;
    while (count) {
        uint32_t in_word = count < 64 - sequence % 64 ? count : 64 - sequence % 64;
        window->seen[word_of(sequence)] |= UINT64_MAX >> (64 - in_word) << sequence % 64;
        sequence += in_word;
        count -= in_word;
    }
    return true;
}

bool sequence_window_admit(struct sequence_window *window, uint32_t sequence)
{
    if (sequence_window_admit_train(window, sequence, 1))
        return true;
    if (window->next - sequence > SEQUENCE_WINDOW_PACKETS || has(window, sequence))
        return false;
    window->seen[word_of(sequence)] |= bit_of(sequence);
    return true;
}
