/*
 * Collectives and their algorithms. An algorithm is a function that says what one rank does in one
 * step, so nothing is stored ahead. What one rank sends in step k, another receives in its step k.
 */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

#define NOBODY UINT32_MAX /* in place of a rank */

/* The buffer has a chunk for each rank. A message holds consecutive ones, wrapping at the end. */
struct step {
    uint32_t to, from; /* either may be NOBODY */
    uint32_t first_chunk, chunk_count;
};

struct algorithm {
    const char *name;
    uint32_t (*step_count)(uint32_t ranks);
    struct step (*step)(uint32_t ranks, uint32_t rank, uint32_t step);
    bool sends_at_once; /* No send waits for the step before it. */
};

#define MOST_ALGORITHMS 3

struct collective {
    const char *name;
    const struct algorithm *algorithms[MOST_ALGORITHMS]; /* the default first */
    double (*bus_factor)(uint32_t ranks);                /* NULL if it has no bus bandwidth */
    bool is_empty;                                       /* Its messages have no bytes. */
    bool is_round_trip;                                  /* Half of its time is reported. */
};

/* The table ends with a row that has no name. */
extern const struct collective collectives[];

struct collective_choice {
    const struct collective *collective;
    const struct algorithm *algorithm;
};

/* Reads NAME[:ALGORITHM]. */
bool collective_parse(struct span text, struct collective_choice *choice, struct error *error);

/* Returns the size of a step's message. Chunks differ by at most a byte, and sum to the buffer. */
uint64_t step_bytes(struct step step, uint32_t ranks, uint64_t buffer_bytes);
