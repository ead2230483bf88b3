/* Finds wanted columns in a header, by their usual names or as --columns chooses. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"
#include "traffic/text/column_name.h"

#define MOST_FIELDS 128
#define MOST_WANTED_COLUMNS 12
#define NO_COLUMN SIZE_MAX

/* As an alias, this matches any name that holds a unit of time. */
#define ANY_TIME_COLUMN "*"

/* Several tables have a cumulative probability, under one of these aliases. */
#define CUMULATIVE_NAMES                                                                           \
    "cdf cumulative cumulativeprobability cumprob cumulativefraction percentile "                  \
    "cdfvalue ecdf"

/* Each list is in lower case, with blanks between its words. */
struct wanted_column {
    const char *keys;    /* what --columns calls it; notes use the first */
    const char *aliases; /* its names, best first */
    bool by_core;        /* Failing those, a name's core may be one of them. */
};

struct column {
    size_t position;       /* or NO_COLUMN */
    char name[48];         /* as the file has it */
    struct unit_name unit; /* from a name such as time_ns or "size (KiB)", or a row of units */
    bool chosen;
};

struct columns {
    const struct wanted_column *wanted;
    size_t wanted_count;
    size_t least_found;  /* a row that names fewer is a title */
    const char *choices; /* the text of --columns, or NULL */

    size_t width; /* of the header; 0 if there is none */
    size_t found_count;
    struct column found[MOST_WANTED_COLUMNS];
};

/* Checks a list of KEY=NAME, KEY=NUMBER or KEY=none, split by commas. A key may end in a unit. */
bool columns_check_choices(struct span choices, struct error *error);

/* Returns whether the choices, which may be NULL, have one of these keys. */
bool columns_are_chosen(const char *choices, const char *keys);

/* Takes the row as the header, unless it names too few columns or an earlier row named more. */
bool columns_match(struct columns *columns, const struct span *names, size_t count, bool *taken,
                   struct error *error);

/* Returns whether the choices have a key of one of the wanted columns. */
bool columns_have_choices(const struct columns *columns);

/* Returns the first choice, as typed, whose column is not there. It is empty if all are met. */
struct span columns_unmet_choice(const struct columns *columns);

/*
 * Returns whether the row, which follows a header, holds the columns' units. A word there that
 * cannot be used joins its column's name, so that notes show it.
 */
bool columns_take_units(struct columns *columns, const struct span *units, size_t count);

static inline bool columns_have(const struct columns *columns, size_t wanted)
{
    return columns->width && columns->found[wanted].position != NO_COLUMN;
}
