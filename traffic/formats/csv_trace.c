/* Reads our own trace format, as any tool or spreadsheet saves it. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "nicsim/base/units.h"
#include "traffic/formats/csv_columns.h"
#include "traffic/formats/trace_formats.h"
#include "traffic/text/fields.h"
#include "traffic/text/timestamp.h"

/* These bound the years 2001 to 2100, in seconds since 1970. */
#define EPOCH_FROM_S INT64_C(978307200)
#define EPOCH_TO_S INT64_C(4133980800)

struct csv {
    struct trace_builder *builder;
    struct rows rows;
    struct date_style dates;
    struct csv_layout layout;
    int128 last_time_ps;
};

/*
 * Finds the unit in which the number is a date in those years. A unit above nanoseconds counts only
 * if the column's name suggests a timestamp.
 */
static bool infer_epoch_unit(struct csv *csv, struct span number, struct error *error)
{
    const char *name = csv->rows.columns.found[TIME].name;
    bool absolute =
        strcasestr(name, "stamp") || strcasestr(name, "epoch") || !strcasecmp(name, "ts");
    for (picos unit_ps = PICOS_PER_S; unit_ps >= PICOS_PER_NS; unit_ps /= 1000) {
        int128 time_ps;
        if ((absolute || unit_ps == PICOS_PER_NS) &&
            timestamp_from_number(number, unit_ps, &time_ps, error) &&
            time_ps / PICOS_PER_S >= EPOCH_FROM_S && time_ps / PICOS_PER_S < EPOCH_TO_S) {
            csv->layout.time_unit_ps = unit_ps;
            builder_note(csv->builder, true,
                         "The column '%s' names no unit. It was read as time since 1970 in units "
                         "of %s; --time-unit changes that.",
                         name, time_label(unit_ps).text);
            return true;
        }
    }
    return fail_input(
        error, "the column '%s' names no unit; give --time-unit, or name it like time_ns", name);
}

/* Reads digits with at most a point, as most rows have. Returns false for anything else. */
static bool read_plain_time(struct csv *csv, struct span field, picos unit_ps, int128 *time_ps)
{
    const char *point = memchr(field.start, '.', field.length);
    size_t whole_length = point ? (size_t)(point - field.start) : field.length;
    uint64_t whole, fraction = 0;
    if (!unit_ps ||
        !field_digits((struct span){.start = field.start, .length = whole_length}, &whole))
        return false;
    if (point) {
        struct span decimals = {.start = point + 1, .length = field.length - whole_length - 1};
        if (csv->rows.style.mark != '.' || !field_digits(decimals, &fraction))
            return false;
        static const uint64_t tens[] = {
            1,        10,        100,        1000,        10000,        100000,       1000000,
            10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000};
        if (decimals.length >= COUNT_OF(tens) || (uint64_t)unit_ps % tens[decimals.length])
            return false;
        fraction *= (uint64_t)unit_ps / tens[decimals.length];
    }
    *time_ps = (int128)((uint128)whole * (uint64_t)unit_ps + fraction);
    /* A time from 2^78 ps on goes to the slow path, which checks it against the limit. */
    return *time_ps >> 78 == 0;
}

SELDOM static bool read_any_time(struct csv *csv, struct span field, picos *unit_ps,
                                 int128 *time_ps, struct error *error)
{
    if (timestamp_looks_like_date(field) && !span_is(field, "n/a") && field.start[0] != '#')
        return timestamp_from_date(&csv->dates, field, time_ps, error);
    struct decimal decimal;
    if (!decimal_read(&csv->rows.style, csv->rows.separator, field, NUMBER_ANY, &decimal, error))
        return false;
    struct span text = span_of(decimal.text);
    struct span number = number_in(text);
    struct span unit = span_skip(text, number.length);
    if (!number.length || (unit.length && !time_unit(unit)))
        return fail_input(error, "'%.*s' is not a time", SPAN_SHOWN(field));
    if (!timestamp_from_number(number,
                               unit.length ? time_unit(unit)
                               : *unit_ps  ? *unit_ps
                                           : PICOS_PER_NS,
                               time_ps, error))
        return false;
    /* Only 0 needs no unit. A small number may round to 0 in the unit that was tried. */
    if (unit.length || *unit_ps ||
        strcspn(decimal.text, "123456789") >= strcspn(decimal.text, "eE"))
        return true;
    return unit_ps == &csv->layout.time_unit_ps
               ? infer_epoch_unit(csv, number, error) &&
                     timestamp_from_number(number, *unit_ps, time_ps, error)
               : fail_input(error, "it has no unit; name the column like deadline_ns");
}

static bool read_field_time(struct csv *csv, struct span field, picos *unit_ps, int128 *time_ps,
                            struct error *error)
{
    return read_plain_time(csv, field, *unit_ps, time_ps) ||
           read_any_time(csv, field, unit_ps, time_ps, error);
}

SELDOM static bool read_any_size(struct csv *csv, struct span field, uint64_t *bytes,
                                 struct error *error)
{
    struct decimal decimal;
    bool bare = field.length && field.start[field.length - 1] <= '9';
    if (!decimal_read(&csv->rows.style, csv->rows.separator, field,
                      bare && csv->layout.size_unit_bytes == 1 ? NUMBER_COUNT : NUMBER_ANY,
                      &decimal, error))
        return false;
    if (!is_number(span_of(decimal.text)) || csv->layout.size_unit_bytes == 1)
        return parse_bytes(span_of(decimal.text), bytes, error);
    double units;
    if (!parse_number(span_of(decimal.text), &units, error))
        return false;
    units *= csv->layout.size_unit_bytes;
    *bytes = (uint64_t)llround(fmin(units, (double)BYTES_LIMIT));
    return units <= (double)BYTES_LIMIT || fail_input(error, "a message is limited to 100TB");
}

static bool read_size(struct csv *csv, struct span field, uint64_t *bytes, struct error *error)
{
    if (csv->layout.size_unit_bytes == 1 && field_digits(field, bytes) && *bytes <= BYTES_LIMIT)
        return true;
    return read_any_size(csv, field, bytes, error);
}

static bool read_flag(struct span field, bool *flag, struct error *error)
{
    *flag = span_is(field, "1") || span_is(field, "true") || span_is(field, "yes") ||
            span_is(field, "y");
    return *flag || !field.length || span_is(field, "0") || span_is(field, "false") ||
           span_is(field, "no") || span_is(field, "n") ||
           fail_input(error, "urgent: '%.*s' is neither 0 nor 1", SPAN_SHOWN(field));
}

/* An empty field leaves its property out. */
SELDOM static bool read_tags(struct csv *csv, const struct row *row, struct message *message,
                             struct error *error)
{
    struct span app = rows_field(&csv->rows, row, APP), alpha = rows_field(&csv->rows, row, ALPHA);
    struct span rx_class = rows_field(&csv->rows, row, CLASS),
                deadline = rows_field(&csv->rows, row, DEADLINE);
    struct node_names *apps = &csv->builder->trace->app_names;
    uint32_t app_index = 0;
    uint64_t number = 0;
    double value = -1;
    int128 deadline_ps = 0;
    if (app.length && (!field_digits(app, &number) || number > UINT16_MAX || apps->list.count) &&
        !node_names_find(apps, app, &app_index, error))
        return fail_at(error, "app");
    /* Applications that have names get numbers from 65,535 down. */
    message->app = (uint16_t)(app.length && apps->list.count ? UINT16_MAX - app_index : number);
    if (!read_flag(rows_field(&csv->rows, row, URGENT), &message->urgent, error))
        return false;
    if (alpha.length && !(rows_number(&csv->rows, alpha, NUMBER_ANY, &value, error) &&
                          (value <= LARGEST_OWN_ALPHA ||
                           fail_input(error, "it is limited to %d", LARGEST_OWN_ALPHA))))
        return fail_at(error, "alpha");
    message->alpha_thousandths = value < 0 ? 0 : own_alpha(value);
    if (rx_class.length && !read_whole(rx_class, MOST_CLASS, "class", &number, error))
        return false;
    message->rx_class = rx_class.length ? (uint8_t)number : 0;
    if (deadline.length &&
        !(read_field_time(csv, deadline, &csv->layout.deadline_unit_ps, &deadline_ps, error) &&
          ((deadline_ps >= 0 && deadline_ps <= PICOS_PER_DAY) ||
           fail_input(error, "it counts from the arrival, and is limited to a day"))))
        return fail_at(error, "deadline");
    message->deadline_ps = (picos)deadline_ps;
    return true;
}

/* Reads the source or the destination. Without those columns, they are nodes 0 and 1. */
static bool read_end(struct csv *csv, const struct row *row, size_t column, uint32_t *node,
                     struct error *error)
{
    struct node_names *names = &csv->builder->trace->names;
    if (!columns_have(&csv->rows.columns, column))
        return node_names_find_number(names, column == DST, node, error);
    struct span field = rows_field(&csv->rows, row, column);
    uint64_t number;
    return (field_digits(field, &number) ? node_names_find_number(names, number, node, error)
                                         : node_names_find(names, field, node, error)) ||
           fail_at(error, column == SRC ? "source" : "destination");
}

SELDOM static bool read_date_and_time(struct csv *csv, const struct row *row, int128 *time_ps,
                                      struct error *error)
{
    char text[128];
    struct span date = rows_field(&csv->rows, row, DATE), time = rows_field(&csv->rows, row, TIME);
    if (!date.length || !time.length)
        return fail_input(error, "the field is empty");
    snprintf(text, sizeof text, "%.*s %.*s", SPAN_SHOWN(date), SPAN_SHOWN(time));
    return timestamp_from_date(&csv->dates, span_of(text), time_ps, error);
}

static bool read_arrival(struct csv *csv, const struct row *row, int128 *time_ps,
                         struct error *error)
{
    if (csv->rows.columns.found[DATE].position != NO_COLUMN)
        return read_date_and_time(csv, row, time_ps, error);
    if (!read_field_time(csv, rows_field(&csv->rows, row, TIME), &csv->layout.time_unit_ps, time_ps,
                         error))
        return false;
    if (!csv->layout.has_gaps)
        return true;
    if (*time_ps < 0)
        return fail_input(error, "a gap cannot be negative");
    *time_ps = csv->last_time_ps += *time_ps;
    return true;
}

/* A time such as 1,200 may become clear once the size has shown the mark between thousands. */
SELDOM static bool reread_arrival(struct csv *csv, const struct row *row, int128 *time_ps,
                                  struct error *error)
{
    uint64_t bytes;
    return read_size(csv, rows_field(&csv->rows, row, SIZE), &bytes, &(struct error){0}) &&
           csv->rows.style.grouping && read_arrival(csv, row, time_ps, error);
}

static bool read_row(struct csv *csv, const struct row *row, struct error *error)
{
    struct message message = {0};
    int128 time_ps;
    if (!read_arrival(csv, row, &time_ps, error) && !reread_arrival(csv, row, &time_ps, error))
        return fail_at(error, "time");
    if (!read_size(csv, rows_field(&csv->rows, row, SIZE), &message.bytes, error))
        return fail_at(error, "size");
    return read_end(csv, row, SRC, &message.src, error) &&
           read_end(csv, row, DST, &message.dst, error) &&
           (!csv->builder->trace->has_tag_columns || read_tags(csv, row, &message, error)) &&
           builder_add(csv->builder, time_ps, &message, error);
}

SELDOM static bool settle(struct csv *csv, const struct row *row, struct error *error)
{
    return csv_columns_settle(csv->builder, &csv->rows, row, &csv->layout, error);
}

/* nfdump ends its CSV with a second table, of totals. */
SELDOM static bool starts_summary(struct csv *csv, const struct row *row)
{
    bool summary = span_is(row->fields[0], "Summary");
    if (summary)
        builder_note(csv->builder, true, "The summary from line %" PRIu64 " on was not read.",
                     lines_number(csv->rows.lines));
    return summary;
}

HOT_LOOP static bool read_rows(struct csv *csv, struct error *error)
{
    struct row row;
    for (bool first = true; rows_next(&csv->rows, &row, error); first = false) {
        if (!row.count || (row.count == 1 && starts_summary(csv, &row)))
            return true;
        if ((first && !settle(csv, &row, error)) || !read_row(csv, &row, error))
            return fail_at_line(csv->builder->lines, error);
    }
    return false;
}

bool csv_trace_read(struct trace_builder *builder, struct error *error)
{
    struct csv csv = {.builder = builder,
                      .rows = {.lines = builder->lines,
                               .columns = csv_columns_wanted(builder->options->columns)}};
    if (!read_rows(&csv, error))
        return false;
    if (!csv.rows.begun && csv.rows.has_titles && !csv.rows.columns.width)
        return fail_input(error,
                          "%s: it is text in no known format: no line is a row of numbers, or a "
                          "header such as time_ns,src,dst,bytes",
                          lines_name(builder->lines));
    if (csv.dates.midnights)
        builder_note(builder, true,
                     "Its times have no dates. A fall of over 12 hours was taken to pass midnight, "
                     "so they cover %" PRId64 " days.",
                     csv.dates.midnights + 1);
    return true;
}
