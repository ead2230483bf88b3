/* Small helpers that every part uses: compiler attributes, prefetching and integer arithmetic. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Turns a pointer to a member into a pointer to the struct that holds it. */
#define OWNER_OF(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* A hot loop inlines everything that it calls, across files too, except what is seldom called. */
#define HOT_LOOP __attribute__((flatten))
#define SELDOM __attribute__((noinline))

#define CACHE_LINE_BYTES 64

__extension__ typedef __int128 int128;
__extension__ typedef unsigned __int128 uint128;

/* Asks the cache for `length` bytes, without reading them. `start` may be NULL. */
static inline void prefetch(const void *start, size_t length)
{
    for (size_t at = 0; start && at < length; at += CACHE_LINE_BYTES)
        __builtin_prefetch((const char *)start + at);
    __asm__ volatile(""); /* GCC would drop the calls of a function that only prefetches. */
}

/* Prefetches a whole object, which need not start on a cache line. */
#define PREFETCH(object)                                                                           \
    prefetch(object, sizeof *(object) + CACHE_LINE_BYTES - _Alignof(__typeof__(*(object))))

/* Keeps the compiler from dropping reads whose only purpose is to fill the cache. */
static inline void keep_result(size_t result)
{
    __asm__ volatile("" : : "r"(result));
}

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t gcd_u64(uint64_t a, uint64_t b)
{
    return b ? gcd_u64(b, a % b) : a;
}

/* Ten loads of 0.1 make a full one, whichever way the sum rounds. */
static inline bool is_full_load(double load)
{
    return load > 1 - 1e-9;
}

/* Stafford's "mix 13" finaliser: a bijection in which every input bit affects every output bit. */
static inline uint64_t mix_u64(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

static inline uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double double_of(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
