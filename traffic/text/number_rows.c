#include "traffic/text/number_rows.h"

#include <stdio.h>

#include "traffic/text/fields.h"

/* Further in, a file that has shown no number is something else. */
#define MOST_TITLE_LINES 1000

static bool is_words(const struct number_row *row)
{
    if (!field_looks_numeric(row->fields[0]))
        return true;
    /* A title may begin with a date, but then its words outnumber a unit or a typing error. */
    size_t words = 0;
    for (size_t i = 1; i < min_u64(row->count, NUMBER_ROW_FIELDS); i++)
        words += !field_looks_numeric(row->fields[i]);
    return words >= 2;
}

bool number_rows_next(struct number_rows *rows, struct number_row *row, struct error *error)
{
    struct span line;
    while (lines_next(rows->lines, &line, error)) {
        row->count = 0;
        if (!line.start)
            return true;
        if (row_is_empty(line))
            continue;
        rows->separator = row_separator(line);
        row->count =
            row_split(span_trim(line), rows->separator == '\t' ? SEPARATOR_BLANKS : rows->separator,
                      row->fields, NUMBER_ROW_FIELDS);
        if (!row->count)
            continue;
        if (rows->begun || !is_words(row) || lines_number(rows->lines) > MOST_TITLE_LINES) {
            rows->begun = true;
            return true;
        }
        snprintf(rows->header, sizeof rows->header, "%.*s", (int)line.length, line.start);
    }
    return false;
}
