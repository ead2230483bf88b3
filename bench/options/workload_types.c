/* These option types describe collectives, their buffer sizes, and incasts. */
#include <inttypes.h>
#include <stdlib.h>

#include "bench/options/option_types.h"
#include "bench/options/settings.h"
#include "bench/report/json_values.h"

/* Several values are a sweep of them, which cannot lie within a point of another. */
static bool sweep_own_values(const struct option_input *input, struct span values,
                             struct error *error)
{
    return input->scenario->settings->swept_count
               ? fail_input(error, "a point of a sweep has one value; give the list to --%s itself",
                            input->row->name)
               : sweep_add(input, input->row, values, error);
}

static bool parse_one_collective(const struct option_input *input, struct span item,
                                 struct error *error)
{
    return collective_parse(item, input->field, error);
}

static bool parse_collective(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, parse_one_collective, error) &&
           (!span_has(input->text, ',') || sweep_own_values(input, input->text, error));
}

static json_t *echo_collective(const struct option_row *row, const void *field)
{
    (void)row;
    const struct collective_choice *choice = field;
    return choice->collective
               ? json_sprintf("%s:%s", choice->collective->name, choice->algorithm->name)
               : json_null();
}

const struct option_type type_collective = {.parse = parse_collective, .echo = echo_collective};

static bool read_size(const struct option_input *input, struct span text, uint64_t *bytes,
                      struct error *error)
{
    struct option_input one = *input;
    one.text = text;
    one.field = bytes;
    return type_bytes.parse(&one, error);
}

/* Writes out an item, which is a size or a range FIRST-LAST of doublings. */
static bool list_sizes(const struct option_input *input, struct span item, FILE *list,
                       struct error *error)
{
    struct span ends[2];
    uint64_t first, last;
    if (span_split(item, '-', ends, 2) != 2 || !ends[0].length) {
        fprintf(list, ",%.*s", (int)item.length, item.start);
        return read_size(input, item, &first, error);
    }
    if (!read_size(input, ends[0], &first, error) || !read_size(input, ends[1], &last, error))
        return false;
    for (uint64_t bytes = first; bytes <= last; bytes = max_u64(1, 2 * bytes))
        fprintf(list, ",%" PRIu64, bytes);
    return first <= last || fail_input(error, "the range '%.*s' runs backwards", SPAN_SHOWN(item));
}

static bool parse_buffer_sizes(const struct option_input *input, struct error *error)
{
    char *text = NULL;
    size_t length = 0;
    FILE *list = open_memstream(&text, &length);
    if (!list)
        return fail_memory(error);
    bool ok = true;
    for (struct span rest = input->text, item; ok && span_next(&rest, ',', &item);)
        ok = item.length ? list_sizes(input, item, list, error)
                         : fail_input(error, "the list has an empty item");
    ok = ((!fclose(list) && text) || fail_memory(error)) && ok;
    struct span sizes = span_of(ok && length ? text + 1 : "");
    ok = ok && (span_has(sizes, ',') ? sweep_own_values(input, sizes, error)
                                     : read_size(input, sizes, input->field, error));
    free(text);
    return ok;
}

static json_t *echo_buffer_size(const struct option_row *row, const void *field)
{
    return type_bytes.echo(row, field);
}

const struct option_type type_buffer_sizes = {.parse = parse_buffer_sizes,
                                              .echo = echo_buffer_size};

static bool parse_incast(const struct option_input *input, struct error *error)
{
    struct incast *incast = input->field;
    struct span fields[3];
    uint64_t senders;
    if (span_split(input->text, ':', fields, 3) != 3)
        return fail_input(error, "'%.*s' is not N:BYTES:PERIOD, such as 15:64KiB:1ms",
                          SPAN_SHOWN(input->text));
    if (!parse_count(fields[0], 1, MOST_NODES - 1, &senders, error) ||
        !parse_bytes(fields[1], &incast->bytes, error) ||
        !parse_time(fields[2], &incast->period_ps, error))
        return false;
    incast->senders = (uint32_t)senders;
    return (incast->period_ps >= PICOS_PER_NS && incast->period_ps <= PICOS_PER_DAY) ||
           fail_input(error, "its period must be from 1ns to a day");
}

static json_t *echo_incast(const struct option_row *row, const void *field)
{
    (void)row;
    const struct incast *incast = field;
    return incast->senders ? json_sprintf("%" PRIu32 ":%" PRIu64 ":%s", incast->senders,
                                          incast->bytes, time_label(incast->period_ps).text)
                           : json_null();
}

const struct option_type type_incast = {.parse = parse_incast, .echo = echo_incast};
