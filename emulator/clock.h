/* The wall clock of a live run. */
#pragma once

#include <time.h>

#include "nicsim/base/picos.h"

#define NANOS_PER_S INT64_C(1000000000)

static inline int64_t monotonic_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NANOS_PER_S + now.tv_nsec;
}

static inline struct timespec timespec_at(int64_t time_ns)
{
    return (struct timespec){.tv_sec = time_ns / NANOS_PER_S, .tv_nsec = time_ns % NANOS_PER_S};
}

struct run_clock {
    int64_t start_ns;
};

static inline picos run_clock_now(const struct run_clock *clock)
{
    return (monotonic_ns() - clock->start_ns) * PICOS_PER_NS;
}
