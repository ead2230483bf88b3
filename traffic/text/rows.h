/* Reads a table past its title, comments and empty rows, and finds its columns by their names. */
#pragma once

#include "traffic/text/decimal.h"
#include "traffic/text/header.h"
#include "traffic/text/lines.h"

struct row {
    size_t count; /* 0 after the last row; may exceed MOST_FIELDS */
    struct span line;
    struct span fields[MOST_FIELDS];
};

/* The caller sets `lines` and `columns`, and zeroes the rest. */
struct rows {
    struct lines *lines;
    struct columns columns;

    struct header header;
    bool has_titles;    /* Some line before the rows is not a comment. */
    const char *advice; /* set if a title shows the file to be something else */
    char separator;     /* the header's; without one, the latest row's */
    bool begun;         /* a row of data has been seen */
    struct decimal_style style;
};

/* The row holds until the next call. Errors name the file and the line. */
bool rows_next(struct rows *rows, struct row *row, struct error *error);

/* Returns a wanted column's field. It is empty if the column or the field is missing. */
static inline struct span rows_field(const struct rows *rows, const struct row *row, size_t wanted)
{
    size_t at = rows->columns.found[wanted].position;
    return at < row->count ? row->fields[at] : (struct span){.start = "", .length = 0};
}

/* Reads a field as a number of this kind. It may end in %. */
bool rows_number(struct rows *rows, struct span field, enum number_kind kind, double *number,
                 struct error *error);
