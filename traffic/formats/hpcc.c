/*
 * Reads a count, then rows of SRC DST GROUP PORT BYTES START_S for HPCC, the same without the port
 * for ConWeave, or SRC DST PRIORITY PACKETS START_S END_S for the ns-3 RDMA model before them. The
 * tools read only as many rows as the count, and their files rely on that: more rows and prose
 * follow.
 */
#include <inttypes.h>

#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"

#define CONWEAVE_COLUMNS 5

static size_t count_numbers(struct span line)
{
    size_t count = 0;
    while (is_number(next_word(&line)))
        count++;
    return count;
}

static bool read_row(struct trace_builder *builder, struct span line, bool conweave,
                     struct error *error)
{
    bool older = builder->trace->format == TRACE_NS3_RDMA;
    struct message message = {0};
    uint64_t unused;
    int128 time_ps;
    if (!read_node(builder, next_word(&line), "source", &message.src, error) ||
        !read_node(builder, next_word(&line), "destination", &message.dst, error) ||
        !read_whole(next_word(&line), UINT32_MAX, "priority", &unused, error) ||
        (!older && !conweave &&
         !read_whole(next_word(&line), UINT32_MAX, "port", &unused, error)) ||
        !read_bytes(builder, next_word(&line), older ? builder->options->packet_bytes : 1,
                    &message.bytes, error) ||
        !read_time(next_word(&line), builder_time_unit(builder, PICOS_PER_S), &time_ps, error))
        return false;
    if (conweave && is_number(next_word(&line)))
        return fail_input(error, "this row has more than the five columns of the first");
    return builder_add(builder, time_ps, &message, error);
}

/* The first row shows the layout. */
static bool learn_layout(struct trace_builder *builder, struct span line, bool *conweave,
                         struct error *error)
{
    bool older = builder->trace->format == TRACE_NS3_RDMA;
    *conweave = count_numbers(line) == CONWEAVE_COLUMNS;
    if (older && *conweave)
        return fail_input(error, "ns-3 RDMA's rows have six columns. Five are ConWeave's 'src dst "
                                 "priority bytes start', which --trace-format hpcc reads");
    if (older && builder->stated_unit_bytes == 0)
        builder_note(builder, false,
                     "Its sizes count packets, taken as --packet-size bytes each; its end times "
                     "are not used.");
    if (*conweave)
        builder_note(builder, false,
                     "Its five columns were read as ConWeave's: src, dst, a priority that is not "
                     "used, size and start.");
    return true;
}

static void check_count(struct trace_builder *builder, uint64_t stated, uint64_t rows)
{
    if (rows > stated && !builder->options->past_count)
        builder_note(builder, true,
                     "The header says %" PRIu64 " flows, but %" PRIu64
                     " rows follow. The first %" PRIu64
                     " were read, as HPCC reads them; --trace-rows all reads every row.",
                     stated, rows, stated);
    else
        builder_check_count(builder, "flows", stated, rows);
}

bool hpcc_read(struct trace_builder *builder, struct error *error)
{
    struct span line;
    uint64_t stated = UINT64_MAX, rows = 0;
    bool conweave = false;
    read_heading(builder);
    if (!next_content_line(builder->lines, &line, error))
        return false;
    bool counted = line.start && count_numbers(line) < CONWEAVE_COLUMNS;
    if (counted && !read_whole(next_word(&line), INT64_MAX, "count of flows", &stated, error))
        return fail_at_line(builder->lines, error);
    if (counted && !next_content_line(builder->lines, &line, error))
        return false;
    for (; line.start && (rows < stated || count_numbers(line)); rows++) {
        if ((rows < stated || builder->options->past_count) &&
            !((rows || learn_layout(builder, line, &conweave, error)) &&
              read_row(builder, line, conweave, error)))
            return fail_at_line(builder->lines, error);
        if (!next_content_line(builder->lines, &line, error))
            return false;
    }
    if (counted)
        check_count(builder, stated, rows);
    return true;
}
