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

/* The times are by the clocks of the message's source and destination. Returns where it stopped. */
uint8_t *outcome_write(struct outcome_history *history, const struct journey *journey,
                       uint8_t *out);

/* Of the message it fills in only the id. False if the bytes end first, or make no sense. */
bool outcome_read(struct outcome_history *history, const uint8_t **at, const uint8_t *end,
                  struct journey *journey);
