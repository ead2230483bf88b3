/* Splits a row as spreadsheets and people write it. */
#pragma once

#include <stdint.h>

#include "nicsim/base/span.h"

/* This separator stands for any number of blanks and tabs. */
#define SEPARATOR_BLANKS ' '

/* Returns whether a line has nothing but separators and quotes, or a comment. */
bool row_is_empty(struct span line);

/* Returns ';', '\t', '|', ',' or SEPARATOR_BLANKS. The comma of `10 0,5` is a decimal one. */
char row_separator(struct span line);

/*
 * Stores up to `most` fields without their quotes and padding. Returns how many the row has, not
 * counting empty ones at its end or a comment there.
 */
size_t row_split(struct span line, char separator, struct span *fields, size_t most);

/* Returns whether the line ends within a quoted cell. `at` must lie outside quotes. */
bool row_opens_cell(struct span line, size_t at);

enum cell_end {
    CELL_OPEN,
    CELL_CLOSED,
    CELL_STRAY_QUOTE, /* More of the cell follows it. */
};

/* From a place within a quoted cell, moves past its closing quote. */
enum cell_end row_close_cell(struct span line, size_t *at);

/* Returns whether a field is meant as a number, however badly. Titles and names are not. */
bool field_looks_numeric(struct span field);

/* Reads a field of 1 to 19 digits, as most are. Returns false for any other. */
static inline bool field_digits(struct span field, uint64_t *value)
{
    uint64_t number = 0;
    for (size_t i = 0; i < field.length; i++) {
        unsigned digit = (unsigned char)field.start[i] - (unsigned)'0';
        if (digit > 9)
            return false;
        number = 10 * number + digit;
    }
    *value = number;
    return field.length > 0 && field.length <= 19;
}
