/*
 * Holds the messages of a capture while they grow. A burst is the transport payload that makes one
 * message. Its size is known only when it ends, so later bursts wait behind it.
 */
#pragma once

#include "traffic/trace/builder.h"

/* Bursts are numbered from 1. */
#define NO_BURST 0

struct burst {
    int128 start_ps, latest_ps;
    struct message message;
    bool open;
    bool merged; /* Its bytes have moved into another burst. */
};

struct bursts {
    struct trace_builder *builder;
    struct ring waiting; /* of struct burst, in the order in which they began */
    uint64_t passed;     /* bursts that have left that ring */
};

struct bursts bursts_start(struct trace_builder *builder);
void bursts_free(struct bursts *bursts);

static inline uint64_t bursts_next_number(const struct bursts *bursts)
{
    return bursts->passed + bursts->waiting.count + 1;
}

/* Begins a burst that stays open, and sets *number. If `number` is NULL, it is closed at once. */
bool bursts_begin(struct bursts *bursts, int128 time_ps, const struct message *message,
                  uint64_t *number, struct error *error);

/* Returns NULL if the burst has gone to the builder. The pointer holds until the next begins. */
struct burst *bursts_find(const struct bursts *bursts, uint64_t number);

/* Closes the burst, if there is one, and sets the number to NO_BURST. */
void bursts_end(struct bursts *bursts, uint64_t *number);

/* Moves a burst's bytes into another. Returns false if either is gone. */
bool bursts_merge(struct bursts *bursts, uint64_t from, uint64_t into);

/* Gives the builder every burst that still waits, open or not. */
bool bursts_finish(struct bursts *bursts, struct error *error);
