/*
 * Reads coflow traces. After the line PORTS COFLOWS, each line is ID ARRIVAL_MS N MAPPER... M
 * REDUCER:MEGABYTES... Each mapper sends each reducer an equal part.
 */
#include <math.h>

#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"

#define MEGABYTE 1048576 /* as CoflowSim takes it */

/* A comment that says MB means the format's own. */
static double unit_of_sizes(const struct trace_builder *builder)
{
    double stated = builder->stated_unit_bytes;
    return stated == 0 || stated == 1e6 ? MEGABYTE : stated;
}

bool coflow_is_row(struct span line)
{
    size_t numbers = 0;
    struct span word, fields[2];
    while (is_number(word = next_word(&line)))
        numbers++;
    return numbers >= 5 && span_split(word, ':', fields, 2) == 2 && is_number(fields[0]) &&
           is_number(fields[1]);
}

static bool read_reducer(struct trace_builder *builder, struct span word, struct span mappers,
                         uint64_t mapper_count, int128 time_ps, struct error *error)
{
    struct span fields[2];
    struct message message = {0};
    double megabytes;
    if (span_split(word, ':', fields, 2) != 2)
        return word.length ? fail_input(error, "'%.*s' is not REDUCER:MEGABYTES", SPAN_SHOWN(word))
                           : fail_input(error, "the line ends before its last reducer");
    if (!read_node(builder, fields[0], "reducer", &message.dst, error) ||
        !parse_number(fields[1], &megabytes, error))
        return false;
    double exact_bytes = megabytes * unit_of_sizes(builder);
    if (exact_bytes > (double)BYTES_LIMIT)
        return fail_input(error, "a message is limited to 100TB");
    uint64_t bytes = (uint64_t)llround(exact_bytes);
    for (uint64_t mapper = 0; mapper < mapper_count; mapper++) {
        message.bytes = bytes / mapper_count + (mapper < bytes % mapper_count);
        if (!read_node(builder, next_word(&mappers), "mapper", &message.src, error) ||
            !builder_add(builder, time_ps, &message, error))
            return false;
    }
    return true;
}

static bool read_coflow(struct trace_builder *builder, struct span line, struct error *error)
{
    int128 time_ps;
    uint64_t mapper_count, reducer_count;
    next_word(&line);
    if (!read_time(next_word(&line), builder_time_unit(builder, PICOS_PER_MS), &time_ps, error) ||
        !read_whole(next_word(&line), MOST_NODES, "count of mappers", &mapper_count, error))
        return false;
    struct span mappers = line;
    for (uint64_t i = 0; i < mapper_count; i++)
        next_word(&line);
    if (!read_whole(next_word(&line), MOST_NODES, "count of reducers", &reducer_count, error))
        return false;
    while (reducer_count--)
        if (!read_reducer(builder, next_word(&line), mappers, mapper_count, time_ps, error))
            return false;
    return !next_word(&line).length || fail_input(error, "the line has more reducers than it says");
}

bool coflow_read(struct trace_builder *builder, struct error *error)
{
    struct span line;
    uint64_t stated = 0, found = 0;
    read_heading(builder);
    if (!next_content_line(builder->lines, &line, error))
        return false;
    bool counted = line.start && !coflow_is_row(line);
    if (counted && !(read_whole(next_word(&line), MOST_NODES, "count of ports",
                                &builder->trace->declared_nodes, error) &&
                     read_whole(next_word(&line), INT64_MAX, "count of coflows", &stated, error)))
        return fail_at_line(builder->lines, error);
    if (counted && !next_content_line(builder->lines, &line, error))
        return false;
    builder_note(builder, false, "A reducer's %s come in equal parts from the coflow's mappers.",
                 unit_of_sizes(builder) == MEGABYTE ? "megabytes, of 2^20 bytes," : "bytes");
    for (; line.start; found++) {
        if (!read_coflow(builder, line, error))
            return fail_at_line(builder->lines, error);
        if (!next_content_line(builder->lines, &line, error))
            return false;
    }
    if (counted)
        builder_check_count(builder, "coflows", stated, found);
    return true;
}
