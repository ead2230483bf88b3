/* Reads a small table of numbers, past its title, column names, comments and empty rows. */
#pragma once

#include "traffic/text/lines.h"

#define NUMBER_ROW_FIELDS 4

struct number_rows {
    struct lines *lines;
    char separator;   /* of the latest row */
    bool begun;       /* a row of numbers has been seen */
    char header[256]; /* the last line of words before it */
};

struct number_row {
    size_t count; /* 0 after the last row; may exceed NUMBER_ROW_FIELDS */
    struct span fields[NUMBER_ROW_FIELDS];
};

bool number_rows_next(struct number_rows *rows, struct number_row *row, struct error *error);
