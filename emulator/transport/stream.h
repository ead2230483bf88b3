/*
 * Between the library's nodes, the pieces of all messages to one peer form a stream: numbered,
 * taken only in order, and sent again from the first that is missing. docs/wire.md has the frames.
 */
#pragma once

#include "emulator/clock.h"
#include "emulator/control.h"

/* A receipt says of each of so many pieces whether its message was rejected. */
#define LARGEST_STREAM_WINDOW 256
#define LEAST_STREAM_WINDOW 4

#define MOST_STREAMS 65536 /* each way */
#define NEVER_NS INT64_MAX

#define SEQUENCE_BITS 48

/* A round ends when the sender goes back, so that it does not do so twice for one loss. */
static inline uint64_t stream_place(uint16_t round, uint64_t sequence)
{
    return (uint64_t)round << SEQUENCE_BITS | sequence;
}

static inline uint16_t round_of(uint64_t place)
{
    return (uint16_t)(place >> SEQUENCE_BITS);
}

static inline uint64_t sequence_of(uint64_t place)
{
    return place & ((UINT64_C(1) << SEQUENCE_BITS) - 1);
}
