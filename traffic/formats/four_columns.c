/*
 * Reads rows of SRC DST BYTES TIME. Opera's time is the start in nanoseconds, and Homa's is the
 * seconds since the line before.
 */
#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"

static bool read_row(struct trace_builder *builder, struct span line, int128 *time_ps,
                     struct error *error)
{
    bool homa = builder->trace->format == TRACE_HOMA;
    struct message message = {0};
    int128 field_ps;
    if (!read_node(builder, next_word(&line), "source", &message.src, error) ||
        !read_node(builder, next_word(&line), "destination", &message.dst, error) ||
        !read_bytes(builder, next_word(&line), 1, &message.bytes, error) ||
        !read_time(next_word(&line), builder_time_unit(builder, homa ? PICOS_PER_S : PICOS_PER_NS),
                   &field_ps, error))
        return false;
    if (next_word(&line).length)
        return fail_input(error,
                          "the line has more than a source, a destination, a size and a time");
    *time_ps = field_ps + (homa ? *time_ps : 0);
    return builder_add(builder, *time_ps, &message, error);
}

bool four_columns_read(struct trace_builder *builder, struct error *error)
{
    bool homa = builder->trace->format == TRACE_HOMA;
    read_heading(builder);
    builder_note(builder, false, "The last column was read as %s, in units of %s.",
                 homa ? "the time since the line before" : "the start",
                 time_label(builder_time_unit(builder, homa ? PICOS_PER_S : PICOS_PER_NS)).text);
    int128 time_ps = 0;
    for (struct span line; next_content_line(builder->lines, &line, error);) {
        if (!line.start)
            return true;
        if (!read_row(builder, line, &time_ps, error))
            return fail_at_line(builder->lines, error);
    }
    return false;
}
