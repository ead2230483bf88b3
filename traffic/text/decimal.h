/* Turns a number with a decimal comma or thousands separators into a plain one. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

/* The kind of a number helps to decide whether 1.234 and 1,234 are thousands or fractions. */
enum number_kind {
    NUMBER_SMALL, /* never as much as a thousand */
    NUMBER_WHOLE, /* seldom has a fraction */
    NUMBER_COUNT, /* never has one */
    NUMBER_ANY,
};

/* This holds what a file has shown of its habits so far. It starts zeroed. */
struct decimal_style {
    char mark;     /* '.' or ',' once a number has shown which */
    char assumed;  /* the mark that an earlier number was read with, before that */
    char grouping; /* the mark that an earlier count had between its thousands */
};

/* The text is the plain number, with any unit that followed it. */
struct decimal {
    char text[80];
};

/* `separator` is the file's, between its fields. Refuses what stays ambiguous. */
bool decimal_read(struct decimal_style *style, char separator, struct span field,
                  enum number_kind kind, struct decimal *decimal, struct error *error);
