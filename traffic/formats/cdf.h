/* Reads a file of cumulative size probabilities, in any of the layouts in docs/formats.md. */
#pragma once

#include "traffic/sizes.h"
#include "traffic/text/lines.h"

enum size_unit {
    SIZE_UNIT_BY_DIALECT,
    SIZE_UNIT_BYTES,
    SIZE_UNIT_PACKETS,
};

enum interpolation {
    INTERPOLATION_BY_DIALECT,
    INTERPOLATION_STEP,
    INTERPOLATION_LINEAR,
};

/* The caller sets the first four fields. cdf_read settles those left open, and sets the rest. */
struct cdf_reading {
    enum size_unit unit;
    enum interpolation interpolation;
    uint64_t packet_bytes; /* of a size in packets; the ns-2 layout has its own */
    const char *choices;   /* the text of --columns, or NULL */

    const char *dialect;
    char columns[640]; /* a note on the columns taken, if the file has words about them */
    size_t rows;
    double mean;        /* in the file's unit */
    double other_mean;  /* what the other interpolation would give */
    double stated_mean; /* in a Homa file's first line, if the rows disagree with it; else 0 */
};

/*
 * Fills zeroed sizes and seals them, and closes the lines, which may be the NULL of a failed open.
 * Call sizes_free either way.
 */
bool cdf_read(struct lines *lines, struct cdf_reading *reading, struct sizes *sizes,
              struct error *error);
