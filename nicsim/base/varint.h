/* Encodes integers in as few bytes as they need: seven bits a byte, lowest first. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define LONGEST_VARINT 10

/* Returns the address after the last byte written. */
static inline uint8_t *varint_put(uint8_t *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *out++ = (uint8_t)(value | 0x80);
    *out++ = (uint8_t)value;
    return out;
}

/* Reads one value and advances *at. Returns false if the value is cut short or too long. */
static inline bool varint_get(const uint8_t **at, const uint8_t *end, uint64_t *value)
{
    *value = 0;
    for (unsigned shift = 0; *at < end && shift < 64; shift += 7) {
        uint8_t byte = *(*at)++;
        *value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return true;
    }
    return false;
}

/* Maps 0, -1, 1, -2 to 0, 1, 2, 3, so that small negative numbers stay short too. */
static inline uint64_t zigzag(int64_t value)
{
    return value < 0 ? ~((uint64_t)value << 1) : (uint64_t)value << 1;
}

static inline int64_t unzigzag(uint64_t value)
{
    return (int64_t)(value & 1 ? ~(value >> 1) : value >> 1);
}
