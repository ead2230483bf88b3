/* These functions write numbers for long files, where printf would take most of the time. */
#pragma once

#include <string.h>

#include "nicsim/base/picos.h"
#include "nicsim/base/util.h"

/* Each writes at most 24 bytes and no terminator, and returns where it stopped. */

static inline char *put_count(char *out, uint64_t count)
{
    char digits[20];
    char *first = digits + sizeof digits;
    do {
        *--first = (char)('0' + count % 10);
        count /= 10;
    } while (count);
    return mempcpy(out, first, (size_t)(digits + sizeof digits - first));
}

/* Writes count / 1000 exactly, with only the decimals that it needs. */
static inline char *put_thousandths(char *out, uint128 count)
{
    bool small = count <= UINT64_MAX;
    uint64_t whole = small ? (uint64_t)count / 1000 : (uint64_t)(count / 1000);
    uint64_t rest = (uint64_t)count - 1000 * whole;
    out = put_count(out, whole);
    if (rest)
        *out++ = '.';
    for (rest %= 1000; rest; rest = rest % 100 * 10)
        *out++ = (char)('0' + rest / 100);
    return out;
}

/* The time must not be negative. */
static inline char *put_nanoseconds(char *out, picos time_ps)
{
    return put_thousandths(out, (uint64_t)time_ps);
}

/* Writes a probability to 14 decimals, without the zeros at the end. Rounding may
 * have left it just outside 0 to 1. */
static inline char *put_chance(char *out, double chance)
{
    const uint64_t one = UINT64_C(100000000000000);
    uint64_t scaled = chance > 0 ? (uint64_t)(chance * (double)one + 0.5) : 0;
    *out++ = scaled < one ? '0' : '1';
    if (!scaled || scaled >= one)
        return out;
    /* Adding `one` keeps the leading zeros. The point then overwrites its digit. */
    char *end = put_count(out, one + scaled);
    *out = '.';
    while (end[-1] == '0')
        end--;
    return end;
}
