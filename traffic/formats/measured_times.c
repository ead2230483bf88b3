#include "traffic/formats/measured_times.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "nicsim/base/ring.h"
#include "nicsim/base/units.h"
#include "traffic/text/rows.h"

#define MOST_ROWS 4000000

enum {
    TIME,
    COUNT,
    CUMULATIVE
};

/* A column with one of these names may be a log's clock. */
#define CLOCK_NAMES "time timestamp ts t elapsed"

static const struct wanted_column wanted[] = {
    [TIME] =
        {.keys = "duration time",
         .aliases =
             "latency duration delay servicetime packettime rtt lat time value " ANY_TIME_COLUMN},
    [COUNT] = {.keys = "count",
               .aliases = "count counts n samples frequency freq weight probability share pdf pmf"},
    [CUMULATIVE] = {.keys = "cdf", .aliases = CUMULATIVE_NAMES " cumulativepercent quantile"},
};

struct sample {
    picos time_ps;
    double count; /* of a CDF, cumulative until all rows are read */
};

struct table {
    struct rows rows;
    struct ring samples;
    bool times_fall, counts_fall; /* somewhere, from one row to the next */
};

static bool parse_sample_time(struct rows *rows, struct span field, struct span unit,
                              picos *time_ps, struct error *error)
{
    struct decimal time;
    if (!decimal_read(&rows->style, rows->separator, field, NUMBER_ANY, &time, error))
        return false;
    bool bare = is_number(span_of(time.text));
    if (bare && !unit.length && strtod(time.text, NULL) != 0)
        return fail_input(error, "give each time a unit, or the file a header such as time_ns");
    char text[2 * sizeof time.text];
    snprintf(text, sizeof text, "%s%.*s", time.text, bare ? (int)unit.length : 0, unit.start);
    return parse_time(span_of(text), time_ps, error);
}

static bool parse_sample(struct rows *rows, const struct row *row, struct sample *sample,
                         struct error *error)
{
    bool cumulative = columns_have(&rows->columns, CUMULATIVE);
    bool unit_apart = row->count > 1 && time_unit(row->fields[1]);
    struct span time = row->fields[0];
    struct span unit = unit_apart ? row->fields[1] : span_of(rows->header.heading.time.text);
    size_t count_at = unit_apart ? 2 : 1;
    bool counted = row->count > count_at;
    if (columns_have(&rows->columns, TIME) && !unit_apart) {
        time = rows_field(rows, row, TIME);
        unit = span_of(rows->columns.found[TIME].unit.text);
        count_at = rows->columns.found[cumulative ? CUMULATIVE : COUNT].position;
        counted = count_at != NO_COLUMN;
    } else if (row->count > count_at + 1) {
        return fail_input(error,
                          "expected a time and at most a count, but found %zu fields; --columns "
                          "duration=N chooses one",
                          row->count);
    }
    sample->count = 1;
    struct span count = count_at < row->count ? row->fields[count_at] : span_of("");
    return (parse_sample_time(rows, time, unit, &sample->time_ps, error) ||
            fail_at(error, "time")) &&
           (!counted ||
            rows_number(rows, count, cumulative ? NUMBER_SMALL : NUMBER_WHOLE, &sample->count,
                        error) ||
            fail_at(error, "count"));
}

static struct sample *sample_at(const struct table *table, size_t index)
{
    return ring_at(&table->samples, index);
}

/* Counts say as much as a CDF beside them, and are not rounded. */
static void settle_columns(struct rows *rows)
{
    struct column *found = rows->columns.found;
    bool counted = columns_have(&rows->columns, COUNT) && !found[CUMULATIVE].chosen;
    found[counted ? CUMULATIVE : COUNT].position = NO_COLUMN;
    if (!found[TIME].unit.text[0])
        found[TIME].unit = rows->header.heading.time;
}

static bool add_sample(struct table *table, const struct row *row, struct error *error)
{
    struct sample sample;
    size_t count = table->samples.count;
    if (!count)
        settle_columns(&table->rows);
    if (count == MOST_ROWS)
        return fail_input(error, "the limit is %d rows; give times with counts", MOST_ROWS);
    if (!parse_sample(&table->rows, row, &sample, error))
        return false;
    table->times_fall |= count && sample.time_ps < sample_at(table, count - 1)->time_ps;
    table->counts_fall |= count && sample.count < sample_at(table, count - 1)->count;
    if (columns_have(&table->rows.columns, CUMULATIVE) && (table->times_fall || table->counts_fall))
        return fail_input(error, "this row is below the one before, but a CDF's columns rise");
    struct sample *place = ring_push(&table->samples);
    if (place)
        *place = sample;
    return place || fail_memory(error);
}

static bool read_samples(struct table *table, struct error *error)
{
    for (struct row row; rows_next(&table->rows, &row, error);) {
        if (!row.count)
            return true;
        if (!add_sample(table, &row, error))
            return fail_at_line(table->rows.lines, error);
    }
    return false;
}

/* Turns cumulative probabilities into each time's own. */
static bool take_differences(struct table *table, struct error *error)
{
    double end = sample_at(table, table->samples.count - 1)->count;
    for (size_t i = table->samples.count - 1; i > 0; i--)
        sample_at(table, i)->count -= sample_at(table, i - 1)->count;
    return fabs(end - 1) <= 1e-4 || fabs(end - 100) <= 1e-2 ||
           fail_input(error,
                      "the CDF ends at %.15g, not at 1 or 100, so it does not say what the other "
                      "times are",
                      end);
}

/* Refuses columns that only rise, where their names leave open what they are. */
static bool check_meaning(const struct table *table, struct error *error)
{
    const struct columns *columns = &table->rows.columns;
    const struct column *time = &columns->found[TIME], *count = &columns->found[COUNT];
    size_t rows = table->samples.count;
    if (rows < 2 || table->times_fall)
        return true;
    struct column_list unused = header_unused_columns(&table->rows.header, columns);
    if (columns_have(columns, TIME) && !time->chosen && !columns_have(columns, COUNT) &&
        unused.text[0] && is_among(span_of(column_name_of(span_of(time->name)).stem), CLOCK_NAMES))
        return fail_input(error,
                          "the column '%s' only rises, so it may be a clock; --columns "
                          "duration=NAME takes it, or one of %s",
                          time->name, unused.text);
    bool named_count = columns_have(columns, COUNT) &&
                       (count->chosen || !is_among(span_of(count->name), "probability share"));
    double before_last = sample_at(table, rows - 2)->count;
    return named_count || table->counts_fall || sample_at(table, rows - 1)->count != 1 ||
           sample_at(table, 0)->count == 1 || before_last == 0 ||
           fail_input(error, "its weights rise to 1, as a CDF does; --columns duration=1,cdf=2 or "
                             "duration=1,count=2 says which they are");
}

static bool interpret(struct table *table, struct error *error)
{
    return !table->samples.count ||
           (columns_have(&table->rows.columns, CUMULATIVE) ? take_differences(table, error)
                                                           : check_meaning(table, error));
}

static bool make_mix(const char *path, const struct ring *samples, struct dist *dist,
                     struct error *error)
{
    double total = 0;
    for (size_t i = 0; i < samples->count; i++)
        total += ((const struct sample *)ring_at(samples, i))->count;
    if (!samples->count || total <= 0)
        return fail_input(error, "%s: it holds no measured time", path);
    dist->parts = calloc(samples->count, sizeof *dist->parts);
    if (!dist->parts)
        return fail_memory(error);
    dist->kind = DIST_MIX;
    for (double so_far = 0; dist->part_count < samples->count; dist->part_count++) {
        const struct sample *sample = ring_at(samples, dist->part_count);
        so_far += sample->count;
        dist->parts[dist->part_count] =
            (struct dist){.base_ps = sample->time_ps, .cumulative_share = so_far / total};
    }
    return true;
}

bool measured_times_read(const char *path, struct times_reading *reading, struct dist *dist,
                         struct error *error)
{
    *dist = (struct dist){0};
    struct table table = {.rows = {.lines = lines_open(path, error),
                                   .columns = {.wanted = wanted,
                                               .wanted_count = COUNT_OF(wanted),
                                               .least_found = 1,
                                               .choices = reading->choices}},
                          .samples = RING_OF(struct sample)};
    bool ok = table.rows.lines && read_samples(&table, error) &&
              (interpret(&table, error) || fail_at(error, "%s", path)) &&
              make_mix(path, &table.samples, dist, error);
    reading->columns[0] = '\0';
    if (ok && table.rows.columns.width > 1)
        header_describe(&table.rows.header, &table.rows.columns, reading->columns,
                        sizeof reading->columns);
    lines_close(table.rows.lines);
    ring_free(&table.samples);
    return ok;
}
