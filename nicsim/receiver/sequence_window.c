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

void sequence_window_skip_to(struct sequence_window *window, uint32_t sequence)
{
    if (sequence_precedes(sequence, window->next))
        return;
    if (sequence - window->next >= SEQUENCE_WINDOW_PACKETS)
        memset(window->seen, 0, sizeof window->seen);
    else
        for (uint32_t missing = window->next; missing != sequence; missing++)
            window->seen[word_of(missing)] &= ~bit_of(missing);
    window->next = sequence;
}

bool sequence_window_admit_run(struct sequence_window *window, uint32_t sequence, uint32_t count)
{
    if (sequence_precedes(sequence, window->next))
        return false;
    sequence_window_skip_to(window, sequence);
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
    if (sequence_window_admit_run(window, sequence, 1))
        return true;
    if (window->next - sequence > SEQUENCE_WINDOW_PACKETS || has(window, sequence))
        return false;
    window->seen[word_of(sequence)] |= bit_of(sequence);
    return true;
}

void sequence_window_latest(const struct sequence_window *window, uint8_t *bits, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++) {
        uint32_t highest = window->next - 1 - 8 * (uint32_t)i;
        bits[i] = UINT8_MAX;
        if ((window->seen[word_of(highest)] & window->seen[word_of(highest - 7)]) == UINT64_MAX)
            continue;
        bits[i] = 0;
        for (uint32_t back = 0; back < 8; back++)
            bits[i] |= (uint8_t)(has(window, highest - back) << back);
    }
}
