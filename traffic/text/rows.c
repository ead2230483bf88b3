#include "traffic/text/rows.h"

#include <inttypes.h>

#include "nicsim/base/units.h"
#include "traffic/text/fields.h"
#include "traffic/text/foreign.h"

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
    size_t numbers = count_numbers(row, 0, MOST_FIELDS);
    if (rows->columns.width)
        return numbers > 0;
    /* A CDF's first row is no title, though its size may be missing. */
    if (row->count == 2 && row->fields[1].length > 2 && !memcmp(row->fields[1].start, "0.", 2) &&
        is_number(row->fields[1]) && rows->separator != SEPARATOR_BLANKS)
        return true;
    /* A table whose columns are chosen may begin with names, and have no header. */
    if (numbers >= 2 && 2 * numbers >= row->count && columns_have_choices(&rows->columns))
        return true;
    /* The first field is a number, and so is one of the next two if the row has both. */
    return count_numbers(row, 0, 1) && count_numbers(row, 1, 3) + 2 > min_u64(row->count, 3) - 1;
}

/* A header in a comment may have commas where the rows have blanks, or the other way round. */
static void split_first(struct rows *rows, struct row *row)
{
    rows->separator = rows->header.separator;
    split(rows, row, rows->columns.width);
    if (row->count == 1 && rows->columns.width > 1) {
        split(rows, row, false);
        split(rows, row, true);
    }
}

SELDOM static bool begin(struct rows *rows, struct row *row, struct error *error)
{
    if (row_is_empty(row->line)) {
        if (!rows->columns.width)
            return header_take_line(&rows->header, &rows->columns, row->line, error);
        heading_learn(&rows->header.heading, row->line);
        return true;
    }
    split_first(rows, row);
    rows->advice = rows->advice ? rows->advice : foreign_line_advice(row->line);
    rows->begun = looks_like_data(rows, row) || lines_number(rows->lines) > MOST_TITLE_LINES;
    if (rows->begun && rows->advice && !rows->columns.width &&
        count_numbers(row, 0, MOST_FIELDS) < row->count)
        return fail_input(error, "%s", rows->advice);
    if (rows->begun)
        return header_finish(&rows->header, &rows->columns, row->count, error);
    rows->has_titles = true;
    return columns_take_units(&rows->columns, row->fields, row->count) ||
           header_take_line(&rows->header, &rows->columns, row->line, error);
}

/* A quoted cell may hold line ends (RFC 4180), so its row goes on to the closing quote. */
SELDOM static bool complete_quoted(struct rows *rows, struct span *line, struct error *error)
{
    uint64_t first_line = lines_number(rows->lines);
    if (row_is_empty(*line) || !row_opens_cell(*line, 0))
        return true;
    for (size_t at = line->length;;) {
        bool more;
        if (!lines_extend(rows->lines, line, &more, error))
            return false;
        enum cell_end end = row_close_cell(*line, &at);
        if (end == CELL_CLOSED && !row_opens_cell(*line, at))
            return true;
        if (end == CELL_STRAY_QUOTE || !more)
            return fail_input(error,
                              "%s:%" PRIu64 ": a quote opens a cell here, and none closes it",
                              lines_name(rows->lines), first_line);
        at = line->length;
    }
}

bool rows_next(struct rows *rows, struct row *row, struct error *error)
{
    for (row->count = 0; !row->count || !rows->begun;) {
        row->count = 0;
        if (!lines_next(rows->lines, &row->line, error))
            return false;
        if (!row->line.start)
            return rows->begun || !rows->advice ||
                   fail_input(error, "%s: %s", lines_name(rows->lines), rows->advice);
        if (memchr(row->line.start, '"', row->line.length) &&
            !complete_quoted(rows, &row->line, error))
            return false;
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
