/* Reads and writes numbers with units, as users do. None may be negative, infinite or NaN. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"
#include "nicsim/base/span.h"

/* The largest message or buffer. Sums of many stay far from overflow. */
#define BYTES_LIMIT UINT64_C(100000000000000)

bool is_number(struct span text);

/* The number that the text starts with; empty if there is none. */
struct span number_in(struct span text);

/* Reads 1.5 or 2e6. */
bool parse_number(struct span text, double *number, struct error *error);

/* Reads 0.9 or 90%. The share may exceed 1. */
bool parse_share(struct span text, double *share, struct error *error);

/* Reads 20000, 1e7 or 10M. */
bool parse_count(struct span text, uint64_t least, uint64_t most, uint64_t *count,
                 struct error *error);

/* Reads 250ns or 1.5us. Only 0 needs no unit. */
bool parse_time(struct span text, picos *time_ps, struct error *error);

/* The picoseconds in the named unit, or 0 if it is none. */
picos time_unit(struct span name);

/* Reads 1400, 64B, 4KiB or 1MB. */
bool parse_bytes(struct span text, uint64_t *bytes, struct error *error);

/* The bytes in the named unit, or 0 if it is none. */
uint64_t byte_unit(struct span name);

/* Reads 100Gbps, 150mbit or 1GB/s. */
bool parse_rate(struct span text, double *bits_per_s, struct error *error);

/* A label is returned by value, so that a call can be an argument of printf. */
struct label {
    char text[48];
};

PRINTF_LIKE(1, 2) struct label label_printf(const char *format, ...);

/* The label is exact, so parse_time reads the same time back. */
struct label time_label(picos time_ps);

struct label rate_label(double bits_per_s);
