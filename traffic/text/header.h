/* Keeps what stands above a table's rows, so that none of it is thrown away unsaid. */
#pragma once

#include "traffic/text/columns.h"
#include "traffic/text/heading.h"

/* A header starts zeroed. */
struct header {
    char line[4096];        /* the header, or failing one the last title or comment */
    char separator;         /* of that line */
    struct heading heading; /* what the other lines state */
};

/* Takes a title, a comment or a header. Tools such as NumPy write the header as a comment. */
bool header_take_line(struct header *header, struct columns *columns, struct span line,
                      struct error *error);

/* Applies the heading's units and --columns at the first row, which has `width` fields. */
bool header_finish(struct header *header, struct columns *columns, size_t width,
                   struct error *error);

/* Splits the kept line into at most MOST_FIELDS names, and returns how many. */
size_t header_names(const struct header *header, struct span *names);

struct column_list {
    char text[256];
};

/* Returns a list such as "time from 'ts' in us, src from 'a'". */
struct column_list header_used_columns(const struct columns *columns);

/* Returns a list such as "'note', 'port'". It is empty if all columns are used. */
struct column_list header_unused_columns(const struct header *header,
                                         const struct columns *columns);

/* Writes the used and the unused columns as sentences. */
void header_describe(const struct header *header, const struct columns *columns, char *text,
                     size_t capacity);
