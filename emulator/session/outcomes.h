/* The outcomes that a node reports. Each is written as its difference from the one before. */
#pragma once

#include "nicsim/base/varint.h"
#include "nicsim/message.h"

#define LONGEST_OUTCOME_BYTES (1 + 5 * LONGEST_VARINT)

/* What writer and reader each remember. It starts zeroed. */
struct outcome_history {
    int64_t id;
    picos last_start_ps, received_ps;
};

/*
 * Writes an outcome, and returns where it ends. Its times are by the clocks of the message's source
 * and destination.
 */
uint8_t *outcome_write(struct outcome_history *history, const struct journey *journey,
                       uint8_t *out);

/* Reads an outcome, whose message gets only its id. False if the bytes end early or are invalid. */
bool outcome_read(struct outcome_history *history, const uint8_t **at, const uint8_t *end,
                  struct journey *journey);
