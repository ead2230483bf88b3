#include "traffic/formats/measured_times.h"

#include <stdio.h>
#include <stdlib.h>

#include "nicsim/base/ring.h"
#include "nicsim/base/units.h"
#include "traffic/text/rows.h"

#define MOST_ROWS 4000000

enum {
    TIME,
    COUNT
};

static const char *const aliases[] = {
    [TIME] = "time latency duration delay servicetime packettime value " ANY_TIME_COLUMN,
    [COUNT] = "count counts n samples frequency freq weight probability share",
};

struct sample {
    picos time_ps;
    double count;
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
    bool unit_apart = row->count > 1 && time_unit(row->fields[1]);
    struct span time = row->fields[0];
    struct span unit = unit_apart ? row->fields[1] : span_of("");
    size_t count_at = unit_apart ? 2 : 1;
    bool counted = row->count > count_at;
    if (columns_have(&rows->columns, TIME) && !unit_apart) {
        time = rows_field(rows, row, TIME);
        unit = span_of(rows->columns.found[TIME].unit);
        count_at = rows->columns.found[COUNT].position;
        counted = count_at != NO_COLUMN;
    } else if (row->count > count_at + 1) {
        return fail_input(error, "expected a time and at most a count, but found %zu fields",
                          row->count);
    }
    sample->count = 1;
    struct span count = count_at < row->count ? row->fields[count_at] : span_of("");
    return (parse_sample_time(rows, time, unit, &sample->time_ps, error) ||
            fail_at(error, "time")) &&
           (!counted || rows_number(rows, count, NUMBER_WHOLE, &sample->count, error) ||
            fail_at(error, "count"));
}

static bool read_samples(struct lines *lines, struct ring *samples, struct error *error)
{
    struct rows rows = {lines, .columns = {aliases, COUNT_OF(aliases), .least_found = 1}};
    struct row row;
    while (rows_next(&rows, &row, error)) {
        if (!row.count)
            return true;
        if (samples->count == MOST_ROWS) {
            error_set(error, ERROR_INPUT, "the limit is %d rows; give times with counts",
                      MOST_ROWS);
            return fail_at_line(lines, error);
        }
        struct sample *sample = ring_push(samples);
        if (!sample)
            return fail_memory(error);
        if (!parse_sample(&rows, &row, sample, error))
            return fail_at_line(lines, error);
    }
    return false;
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

bool measured_times_read(const char *path, struct dist *dist, struct error *error)
{
    *dist = (struct dist){0};
    struct ring samples = RING_OF(struct sample);
    struct lines *lines = lines_open(path, error);
    bool ok =
        lines && read_samples(lines, &samples, error) && make_mix(path, &samples, dist, error);
    lines_close(lines);
    ring_free(&samples);
    return ok;
}
