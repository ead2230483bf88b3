#include "traffic/formats/measured_times.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "nicsim/base/ring.h"
#include "nicsim/base/units.h"
#include "traffic/text/fields.h"
#include "traffic/text/number_rows.h"

#define MOST_ROWS 4000000

struct sample {
    picos time_ps;
    double count;
};

static bool is_word_byte(char c)
{
    return isalpha((unsigned char)c) || (unsigned char)c >= 0x80;
}

/* The last word of a header such as `time_ns` or `latency (us)` that is a unit; else empty. */
static struct span unit_in(const char *header)
{
    struct span unit = span_of("");
    for (const char *at = header; *at;) {
        struct span word = {at, 0};
        while (is_word_byte(at[word.length]))
            word.length++;
        if (time_unit(word) && time_unit(word) <= PICOS_PER_S)
            unit = word;
        at += word.length ? word.length : 1;
    }
    return unit;
}

static bool parse_sample(const struct number_rows *rows, const struct number_row *row,
                         struct sample *sample, struct error *error)
{
    bool unit_apart = row->count > 1 && time_unit(row->fields[1]);
    size_t count_field = unit_apart ? 2 : 1;
    struct decimal time, count = {"1"};
    if (row->count > count_field + 1)
        return fail_input(error, "expected a time and at most a count, but found %zu fields",
                          row->count);
    if (!field_decimal(row->fields[0], false, &time, error) ||
        (row->count > count_field && !field_decimal(row->fields[count_field], true, &count, error)))
        return false;

    struct span unit = span_of("");
    if (unit_apart)
        unit = row->fields[1];
    else if (is_number(span_of(time.text)))
        unit = unit_in(rows->header);
    size_t length = strlen(time.text);
    if (length + unit.length < sizeof time.text) {
        memcpy(time.text + length, unit.start, unit.length);
        time.text[length + unit.length] = '\0';
    }
    if (!parse_time(span_of(time.text), &sample->time_ps, error))
        return fail_at(error, "give each time a unit, or the file a header such as time_ns");
    return parse_share(span_of(count.text), &sample->count, error) || fail_at(error, "count");
}

/* Under a header of one column, the comma of 1,5 can only be a decimal one. */
static void rejoin_decimal_comma(const struct number_rows *rows, struct number_row *row)
{
    if (rows->separator != ',' || row->count != 2 || strchr(rows->header, ','))
        return;
    struct span *fields = row->fields;
    if (!is_number(fields[0]) || span_has(fields[0], '.') ||
        fields[0].start + fields[0].length + 1 != fields[1].start)
        return;
    fields[0].length += 1 + fields[1].length;
    row->count = 1;
}

static bool read_samples(struct lines *lines, struct ring *samples, struct error *error)
{
    struct number_rows rows = {.lines = lines};
    struct number_row row;
    while (number_rows_next(&rows, &row, error)) {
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
        rejoin_decimal_comma(&rows, &row);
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
