/* Time in the model: whole picoseconds since the start of a run. */
#pragma once

#include <stdint.h>

typedef int64_t picos;

#define PICOS_PER_NS INT64_C(1000)
#define PICOS_PER_US (1000 * PICOS_PER_NS)
#define PICOS_PER_MS (1000 * PICOS_PER_US)
#define PICOS_PER_S (1000 * PICOS_PER_MS)
#define PICOS_PER_DAY (86400 * PICOS_PER_S)

#define PICOS_NEVER INT64_MAX

/* A run that passes this is refused. Two such times and a few delays still add up safely. */
#define PICOS_LIMIT_DAYS 50
#define PICOS_LIMIT (PICOS_LIMIT_DAYS * PICOS_PER_DAY)

static inline picos picos_min(picos a, picos b)
{
    return a < b ? a : b;
}

static inline picos picos_max(picos a, picos b)
{
    return a > b ? a : b;
}

/* Rounds a value that is not negative. One that is too large becomes PICOS_LIMIT + 1. */
static inline picos picos_round(double ps)
{
    return ps < (double)PICOS_LIMIT ? (picos)(ps + 0.5) : PICOS_LIMIT + 1;
}
