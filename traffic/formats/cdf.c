#include "traffic/formats/cdf.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "nicsim/base/ring.h"
#include "nicsim/base/units.h"
#include "traffic/text/fields.h"
#include "traffic/text/rows.h"

#define MOST_ROWS 1000000
#define NS2_PACKET_BYTES 1460

/*
 * The ns-2 layout counts packets, but some tables in it hold bytes. Those in packets that have been
 * published start at 6 or less, and end below a million.
 */
#define NS2_LEAST_BYTES 100
#define NS2_MOST_FIRST_PACKETS 32
#define NS2_MOST_PACKETS 1000000

enum {
    SIZE,
    CUMULATIVE
};

static const struct wanted_column wanted[] = {
    [SIZE] = {.keys = "size bytes",
              .aliases = "size msgsize messagesize flowsize length len bytes packets value"},
    [CUMULATIVE] = {.keys = "cdf",
                    .aliases = CUMULATIVE_NAMES " probability prob fraction percent p"},
};

struct point {
    double size;
    double cumulative;
};

struct table {
    struct ring points;
    bool has_stated_mean;
    double stated_mean;
    size_t columns;
    char separator; /* of the latest row */
    bool has_header;
    struct unit_name unit; /* of the sizes, if the file names one */
    double unit_bytes;
    uint64_t last_line;
};

static const struct point *point_at(const struct table *table, size_t index)
{
    return ring_at(&table->points, index);
}

static const struct point *last_point(const struct table *table)
{
    return point_at(table, table->points.count - 1);
}

static bool parse_point(struct rows *rows, const struct row *row, double unit_bytes,
                        struct point *point, struct error *error)
{
    bool named = rows->columns.width;
    if (!rows_number(rows, named ? rows_field(rows, row, CUMULATIVE) : row->fields[row->count - 1],
                     NUMBER_SMALL, &point->cumulative, error))
        return fail_at(error, "cumulative probability");
    if (!rows_number(rows, named ? rows_field(rows, row, SIZE) : row->fields[0],
                     unit_bytes > 1 ? NUMBER_ANY : NUMBER_WHOLE, &point->size, error))
        return fail_at(error, "size");
    point->size *= unit_bytes;
    return point->size <= (double)BYTES_LIMIT || fail_input(error, "a message is limited to 100TB");
}

static bool check_order(const struct point *before, struct point point, struct error *error)
{
    if (point.size < before->size)
        return fail_input(error, "the size %.15g is below the row before; a CDF's sizes rise",
                          point.size);
    if (point.cumulative < before->cumulative)
        return fail_input(error,
                          "the probability %.15g is below the row before; a CDF's are cumulative",
                          point.cumulative);
    return true;
}

static bool check_shape(struct table *table, const struct row *row, char separator,
                        struct error *error)
{
    if (table->points.count == 1 && table->separator == ',' && separator != ',')
        return fail_input(error, "only the row before this is split by a comma; if it is the mean, "
                                 "write it with a decimal point");
    if (!table->columns && (row->count == 2 || row->count == 3))
        table->columns = row->count;
    return row->count == table->columns ||
           fail_input(error, "expected %s, but found %zu field%s",
                      table->columns == 3 ? "a size, a count and a cumulative probability"
                                          : "a size and a cumulative probability",
                      row->count, row->count == 1 ? "" : "s");
}

static bool add_row(struct table *table, struct rows *rows, const struct row *row,
                    struct error *error)
{
    if (row->count == 1 && !table->points.count && !table->has_stated_mean && !table->has_header) {
        table->has_stated_mean = true;
        bool ok = rows_number(rows, row->fields[0], NUMBER_SMALL, &table->stated_mean, error);
        table->stated_mean *= table->unit_bytes;
        return ok;
    }
    if (!table->has_header && !check_shape(table, row, rows->separator, error))
        return false;
    if (table->points.count == MOST_ROWS)
        return fail_input(error, "a CDF is limited to %d rows", MOST_ROWS);
    struct point point;
    if (!parse_point(rows, row, table->unit_bytes, &point, error) ||
        (table->points.count && !check_order(last_point(table), point, error)))
        return false;
    struct point *place = ring_push(&table->points);
    if (!place)
        return fail_memory(error);
    *place = point;
    return true;
}

/* Where no column has a known name, the first holds the sizes, and its name may have their unit. */
static struct unit_name unit_of_first_column(const struct rows *rows, const struct row *row)
{
    struct span names[MOST_FIELDS];
    size_t count = header_names(&rows->header, names);
    return count == row->count && count > 1 ? column_name_of(names[0]).unit
                                            : (struct unit_name){.text = ""};
}

static bool learn_columns(struct table *table, struct rows *rows, const struct row *row,
                          struct cdf_reading *reading, struct error *error)
{
    struct columns *columns = &rows->columns;
    table->has_header = columns->width;
    if (table->has_header && !(columns_have(columns, SIZE) && columns_have(columns, CUMULATIVE)))
        return fail_input(error, "--columns needs both size=NAME and cdf=NAME here");
    table->unit = table->has_header ? columns->found[SIZE].unit : unit_of_first_column(rows, row);
    if (!table->unit.text[0])
        table->unit = rows->header.heading.size;
    columns->found[SIZE].unit = table->unit;
    table->unit_bytes = unit_is_packets(table->unit) ? 1 : bytes_of_unit(table->unit);
    if (table->unit_bytes == 0)
        return fail_input(error, "its header gives the sizes in %s, which is a time",
                          table->unit.text);
    if (table->has_header)
        header_describe(&rows->header, columns, reading->columns, sizeof reading->columns);
    else if (rows->header.line[0] || table->unit.text[0])
        snprintf(reading->columns, sizeof reading->columns,
                 "Under '%.*s', the first column was taken as the size%s%s and the last as the "
                 "cumulative probability; --columns changes that.",
                 SPAN_SHOWN(span_of(rows->header.line)), table->unit.text[0] ? " in " : "",
                 table->unit.text);
    size_t used = strlen(reading->columns);
    if (!table->unit.text[0] && rows->header.heading.unclaimed.text[0])
        snprintf(reading->columns + used, sizeof reading->columns - used,
                 " The unit %s above its rows was not used.", rows->header.heading.unclaimed.text);
    return true;
}

static bool read_table(struct lines *lines, struct table *table, struct cdf_reading *reading,
                       struct error *error)
{
    struct rows rows = {.lines = lines,
                        .columns = {.wanted = wanted,
                                    .wanted_count = COUNT_OF(wanted),
                                    .least_found = 2,
                                    .choices = reading->choices}};
    struct row row;
    for (bool first = true; rows_next(&rows, &row, error); first = false) {
        if (!row.count)
            return true;
        if (first && !learn_columns(table, &rows, &row, reading, error))
            return fail_at_line(lines, error);
        if (!add_row(table, &rows, &row, error))
            return fail_at_line(lines, error);
        table->separator = rows.separator;
        table->last_line = lines_number(lines);
    }
    return false;
}

/* The linear mean takes the first row's probability as a point mass, as the step mean does. */
static double mean_of(const struct table *table, enum interpolation interpolation)
{
    struct point before = {.size = point_at(table, 0)->size};
    double sum = 0;
    for (size_t i = 0; i < table->points.count; i++) {
        struct point point = *point_at(table, i);
        double size =
            interpolation == INTERPOLATION_STEP ? point.size : (before.size + point.size) / 2;
        sum += size * (point.cumulative - before.cumulative);
        before = point;
    }
    return sum / before.cumulative;
}

static bool is_like_ns2_packets(const struct table *table)
{
    double last = last_point(table)->size;
    return last <= NS2_MOST_PACKETS &&
           (point_at(table, 0)->size < NS2_MOST_FIRST_PACKETS || last < NS2_PACKET_BYTES);
}

/*
 * Tells the dialect from the table's shape. It leaves the unit open if the table does not show it.
 */
static void recognise(const struct table *table, struct cdf_reading *reading)
{
    enum size_unit unit = SIZE_UNIT_BYTES;
    enum interpolation interpolation = INTERPOLATION_LINEAR;
    if (table->has_header) {
        reading->dialect = "table";
        interpolation = INTERPOLATION_STEP;
    } else if (table->has_stated_mean) {
        reading->dialect = "Homa";
        interpolation = INTERPOLATION_STEP;
    } else if (table->columns == 3) {
        reading->dialect = "ns-2";
        reading->packet_bytes = NS2_PACKET_BYTES;
        if (point_at(table, 0)->size < NS2_LEAST_BYTES)
            unit = is_like_ns2_packets(table) ? SIZE_UNIT_PACKETS : SIZE_UNIT_BY_DIALECT;
    } else if (last_point(table)->cumulative > 2) {
        reading->dialect = "HPCC";
    } else if (table->separator != SEPARATOR_BLANKS && table->separator != '\t') {
        reading->dialect = "Opera";
        interpolation = INTERPOLATION_STEP;
    } else {
        reading->dialect = "TrafficGenerator";
    }
    if (table->unit.text[0])
        unit = unit_is_packets(table->unit) ? SIZE_UNIT_PACKETS : SIZE_UNIT_BYTES;
    if (!reading->unit)
        reading->unit = unit;
    if (!reading->interpolation)
        reading->interpolation = interpolation;
}

static void describe(const struct table *table, struct cdf_reading *reading)
{
    double step = mean_of(table, INTERPOLATION_STEP);
    double linear = mean_of(table, INTERPOLATION_LINEAR);
    reading->rows = table->points.count;
    reading->mean = reading->interpolation == INTERPOLATION_STEP ? step : linear;
    reading->other_mean = reading->interpolation == INTERPOLATION_STEP ? linear : step;
    reading->stated_mean = fabs(table->stated_mean - step) > 0.01 * step ? table->stated_mean : 0;
}

static bool add_units(struct sizes *sizes, uint64_t low, uint64_t high, uint64_t unit_bytes,
                      double share, struct error *error)
{
    return sizes_add(sizes, max_u64(low, 1), max_u64(high, 1), unit_bytes, share, error);
}

/* Sizes spread evenly between two rows go to the nearest whole unit, which keeps their mean. */
static bool add_spread(struct sizes *sizes, double from, double to, uint64_t unit_bytes,
                       double share, struct error *error)
{
    uint64_t low = (uint64_t)llround(from);
    uint64_t high = (uint64_t)llround(to);
    if (low == high)
        return add_units(sizes, high, high, unit_bytes, share, error);
    double each = share / (to - from);
    return add_units(sizes, low, low, unit_bytes, each * ((double)low + 0.5 - from), error) &&
           add_units(sizes, low + 1, high - 1, unit_bytes, each * (double)(high - low - 1),
                     error) &&
           add_units(sizes, high, high, unit_bytes, each * (to - (double)high + 0.5), error);
}

static bool make_sizes(const struct table *table, const struct cdf_reading *reading,
                       struct sizes *sizes, struct error *error)
{
    uint64_t unit_bytes = reading->unit == SIZE_UNIT_PACKETS ? reading->packet_bytes : 1;
    struct point before = {.size = point_at(table, 0)->size};
    for (size_t i = 0; i < table->points.count; i++) {
        struct point point = *point_at(table, i);
        double from = reading->interpolation == INTERPOLATION_STEP ? point.size : before.size;
        if (!add_spread(sizes, from, point.size, unit_bytes, point.cumulative - before.cumulative,
                        error))
            return false;
        before = point;
    }
    return sizes_seal(sizes, error);
}

static bool interpret(const char *path, const struct table *table, struct cdf_reading *reading,
                      struct sizes *sizes, struct error *error)
{
    if (!table->points.count)
        return fail_input(error, "%s: it has no rows of a size and a cumulative probability", path);
    double end = last_point(table)->cumulative;
    if (fabs(end - 1) > 1e-4 && fabs(end - 100) > 1e-2)
        return fail_input(error,
                          "%s:%" PRIu64 ": the CDF ends at %.15g, not at 1 or 100, so it does not "
                          "say what the other sizes are",
                          path, table->last_line, end);
    recognise(table, reading);
    if (!reading->unit)
        return fail_input(error,
                          "%s: the ns-2 layout counts packets, but sizes from %.15g to %.15g look "
                          "like bytes; give --size-unit bytes or --size-unit packets",
                          path, point_at(table, 0)->size, last_point(table)->size);
    describe(table, reading);
    return make_sizes(table, reading, sizes, error) || fail_at(error, "%s", path);
}

bool cdf_read(struct lines *lines, struct cdf_reading *reading, struct sizes *sizes,
              struct error *error)
{
    struct table table = {.points = RING_OF(struct point)};
    bool ok = lines && read_table(lines, &table, reading, error) &&
              interpret(lines_name(lines), &table, reading, sizes, error);
    lines_close(lines);
    ring_free(&table.points);
    return ok;
}
