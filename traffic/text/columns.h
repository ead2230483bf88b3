/* Finds wanted columns in a header, whatever their order, letter case and punctuation. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"
#include "nicsim/base/span.h"

#define MOST_FIELDS 128
#define MOST_WANTED_COLUMNS 12
#define NO_COLUMN SIZE_MAX

/* As an alias, any name that holds a unit of time. */
#define ANY_TIME_COLUMN "*"

struct column {
    size_t position; /* or NO_COLUMN */
    char name[48];   /* as the file has it */
    char unit[16];   /* from a name such as time_ns or "size (KiB)", or a row of units; or empty */
};

struct columns {
    /* For each wanted column its names, best first, in lower case with blanks between them. */
    const char *const *aliases;
    size_t wanted_count;
    size_t least_found; /* a row that names fewer is a title */

    size_t width; /* of the header; 0 if there is none */
    size_t found_count;
    struct column found[MOST_WANTED_COLUMNS];
};

/* Takes the row as the header, unless it names too few columns or an earlier row named more. */
bool columns_match(struct columns *columns, const struct span *names, size_t count, bool *taken,
                   struct error *error);

/* True if the row, which follows a header, holds the columns' units. */
bool columns_take_units(struct columns *columns, const struct span *units, size_t count);

static inline bool columns_have(const struct columns *columns, size_t wanted)
{
    return columns->width && columns->found[wanted].position != NO_COLUMN;
}
