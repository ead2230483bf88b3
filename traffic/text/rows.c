#include "traffic/text/rows.h"

#include "nicsim/base/units.h"
#include "traffic/text/fields.h"

/* Further in, a file that has shown no data is something else. */
#define MOST_TITLE_LINES 1000

static void split(struct rows *rows, struct row *row, bool by_header)
{
    if (!by_header)
        rows->separator = row_separator(row->line);
    /* Without a header to count by, tabs may be there only to line the columns up. */
    char separator =
        (char)(rows->separator == '\t' && !by_header ? SEPARATOR_BLANKS : rows->separator);
    row->count = row_split(row->line, separator, row->fields, MOST_FIELDS);
}

static size_t count_numbers(const struct row *row, size_t first, size_t end)
{
    size_t count = 0;
    for (size_t i = first; i < min_u64(end, row->count); i++)
        count += field_looks_numeric(row->fields[i]);
    return count;
}

/* A title may begin with a date, but then words follow it. */
static bool looks_like_data(const struct rows *rows, const struct row *row)
{
    if (rows->columns.width)
        return count_numbers(row, 0, MOST_FIELDS) > 0;
    return count_numbers(row, 0, 1) && count_numbers(row, 1, 3) + 2 > min_u64(row->count, 3) - 1;
}

/* Some tools, such as NumPy, write the header as a comment. */
static bool try_header(struct rows *rows, struct span line, struct error *error)
{
    struct span fields[MOST_FIELDS];
    if (line.length && line.start[0] == '#')
        line = span_skip(line, 1);
    char separator = row_separator(line);
    size_t count = row_split(line, separator, fields, MOST_FIELDS);
    bool taken;
    if (!columns_match(&rows->columns, fields, min_u64(count, MOST_FIELDS), &taken, error))
        return false;
    /* A name such as "time (us)" is one column, if its blanks separate nothing. */
    if (separator == SEPARATOR_BLANKS && rows->columns.least_found == 1 &&
        (!taken || span_has(line, '('))) {
        bool whole;
        if (!columns_match(&rows->columns, &line, 1, &whole, error))
            return false;
        taken |= whole;
    }
    if (taken)
        rows->separator = separator;
    return true;
}

bool rows_is_header(const struct columns *columns, struct span line, size_t needed)
{
    struct rows rows = {.columns = *columns};
    struct error two_alike;
    return !try_header(&rows, line, &two_alike) || columns_have(&rows.columns, needed);
}

SELDOM static bool begin(struct rows *rows, struct row *row, struct error *error)
{
    bool comment = row_is_empty(row->line);
    if (!comment)
        split(rows, row, rows->columns.width);
    rows->begun =
        !comment && (looks_like_data(rows, row) || lines_number(rows->lines) > MOST_TITLE_LINES);
    if (rows->begun || (!comment && columns_take_units(&rows->columns, row->fields, row->count)))
        return true;
    return (comment && rows->columns.width) || try_header(rows, row->line, error);
}

bool rows_next(struct rows *rows, struct row *row, struct error *error)
{
    for (row->count = 0; !row->count || !rows->begun;) {
        row->count = 0;
        if (!lines_next(rows->lines, &row->line, error))
            return false;
        if (!row->line.start)
            return true;
        if (!rows->begun && !begin(rows, row, error))
            return fail_at_line(rows->lines, error);
        if (rows->begun && !row_is_empty(row->line))
            split(rows, row, rows->columns.width);
    }
    if (!rows->columns.width || row->count <= rows->columns.width ||
        rows->separator == SEPARATOR_BLANKS)
        return true;
    error_set(error, ERROR_INPUT,
              "this row has %zu fields and the header %zu; quote a number that has a comma",
              row->count, rows->columns.width);
    return fail_at_line(rows->lines, error);
}

bool rows_number(struct rows *rows, struct span field, enum number_kind kind, double *number,
                 struct error *error)
{
    struct decimal decimal;
    if (!decimal_read(&rows->style, rows->separator, field, kind, &decimal, error))
        return false;
    return span_has(field, '%') ? parse_share(span_of(decimal.text), number, error)
                                : parse_number(span_of(decimal.text), number, error);
}
