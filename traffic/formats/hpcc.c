/*
 * A count, then SRC DST GROUP PORT BYTES START_S for HPCC, or SRC DST PRIORITY PACKETS START_S
 * END_S for the ns-3 RDMA model before it. Both tools read only as many rows as the count, and
 * their files rely on that: more rows and prose follow.
 */
#include <inttypes.h>

#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"

static bool read_row(struct trace_builder *builder, struct span line, struct error *error)
{
    bool older = builder->trace->format == TRACE_NS3_RDMA;
    uint64_t unit_bytes = older ? builder->options->packet_bytes : 1;
    struct message message = {0};
    uint64_t unused;
    int128 time_ps;
    if (!read_node(builder, next_word(&line), "source", &message.src, error) ||
        !read_node(builder, next_word(&line), "destination", &message.dst, error) ||
        !read_whole(next_word(&line), UINT32_MAX, "priority", &unused, error) ||
        (!older && !read_whole(next_word(&line), UINT32_MAX, "port", &unused, error)) ||
        !read_whole(next_word(&line), BYTES_LIMIT / unit_bytes, "size", &message.bytes, error) ||
        !read_time(next_word(&line), builder_time_unit(builder, PICOS_PER_S), &time_ps, error))
        return false;
    message.bytes *= unit_bytes;
    return builder_add(builder, time_ps, &message, error);
}

static bool is_row(struct span line)
{
    return is_number(next_word(&line));
}

bool hpcc_read(struct trace_builder *builder, struct error *error)
{
    struct span line;
    uint64_t stated = 0, rows = 0;
    if (!next_content_line(builder->lines, &line, error))
        return false;
    if (line.start && !read_whole(next_word(&line), INT64_MAX, "count of flows", &stated, error))
        return fail_at_line(builder->lines, error);
    if (builder->trace->format == TRACE_NS3_RDMA)
        builder_note(builder, false,
                     "Its sizes count packets, taken as --packet-size bytes each; its end times "
                     "are not used.");
    while (next_content_line(builder->lines, &line, error)) {
        bool prose = line.start && !is_row(line);
        if (!line.start || (prose && rows >= stated)) {
            if (rows > stated && !builder->options->past_count)
                builder_note(builder, true,
                             "The header says %" PRIu64 " flows, but %" PRIu64
                             " rows follow. The first %" PRIu64
                             " were read, as HPCC reads them; --trace-rows all reads every row.",
                             stated, rows, stated);
            else
                builder_check_count(builder, "flows", stated, rows);
            return true;
        }
        if ((rows++ < stated || builder->options->past_count) && !read_row(builder, line, error))
            return fail_at_line(builder->lines, error);
    }
    return false;
}
