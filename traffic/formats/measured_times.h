/* Reads a file of measured times as a distribution: a time on each row, with a count or a CDF. */
#pragma once

#include "nicsim/random/dist.h"

struct times_reading {
    const char *choices; /* the text of --columns, or NULL */
    char columns[640];   /* a note on the columns taken, if the file has several */
};

/* Call dist_free whether or not it succeeds. */
bool measured_times_read(const char *path, struct times_reading *reading, struct dist *dist,
                         struct error *error);
