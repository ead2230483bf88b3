/* Chooses the reader for a topology file, or says what else the file is. */
#include "traffic/topologies/topology_file.h"

#include <inttypes.h>

#include "traffic/topologies/topology_formats.h"

struct topology_format {
    const char *name;
    bool (*is_recognised)(struct span start);
    bool (*read)(struct topology_reader *reader, struct error *error);
    bool has_defaults; /* An author who leaves out a rate or a delay means the options to set it. */
};

/* The first that fits is taken. Our own comes last, since it also claims files to refuse them. */
static const struct topology_format formats[] = {
    {.name = "hpcc", .is_recognised = hpcc_topology_is_recognised, .read = hpcc_topology_read},
    {.name = "simai", .is_recognised = simai_is_recognised, .read = simai_read},
    {.name = "htsim", .is_recognised = htsim_topology_is_recognised, .read = htsim_topology_read},
    {.name = "anynet", .is_recognised = anynet_is_recognised, .read = anynet_read},
    {.name = "slurm", .is_recognised = slurm_is_recognised, .read = slurm_read},
    {.name = "ibnetdiscover",
     .is_recognised = ibnetdiscover_is_recognised,
     .read = ibnetdiscover_read},
    {.name = "alphanic",
     .is_recognised = edge_list_is_recognised,
     .read = edge_list_read,
     .has_defaults = true},
};

static bool refuse_other_text(struct topology_reader *reader, struct error *error)
{
    struct span line;
    enum trace_format format;
    bool is_one_format = recognise_text_trace(reader->lines, &format, error);
    /* Any text that fits no other format of trace is offered as CSV. */
    bool is_trace =
        !is_one_format || format != TRACE_CSV || has_trace_header(lines_preview(reader->lines));
    if (!reader_next_line(reader, &line, error))
        return false;
    if (!line.start)
        return fail_input(error, "the file is empty%s",
                          reader->line ? ", but for blank lines and comments" : "");
    if (is_one_format && format == TRACE_CDF)
        return fail_input(error, "this looks like a table of numbers such as a size CDF, not a "
                                 "topology");
    if (is_trace)
        return fail_input(error, "this looks like a trace of messages, not a topology");
    return fail_input(error,
                      "'%.*s' does not start a topology in a known format: alphanic, HPCC, SimAI, "
                      "htsim, BookSim anynet, Slurm or ibnetdiscover",
                      SPAN_SHOWN(line));
}

static void note_unstated(struct topology_reader *reader, const struct topology_format *format,
                          uint32_t count, const char *property)
{
    uint32_t link_count = reader->topology->link_count;
    if (count == link_count)
        reader_note(reader, false, "The file gives no link a %s, so the options set it.", property);
    else if (count)
        reader_note(reader, !format->has_defaults,
                    "The file gives no %s for %u of its %u links, so the options set it for those.",
                    property, count, link_count);
}

static bool read_as(struct topology_reader *reader, const struct topology_format *format,
                    struct error *error)
{
    struct topology *topology = reader->topology;
    reader->reading->format = format->name;
    if (!format->read(reader, error))
        return false;
    reader->line = 0;
    if (!topology_seal(topology, error))
        return false;

    uint32_t without_rate = 0, without_delay = 0;
    for (uint32_t i = 0; i < topology->link_count; i++) {
        const struct link_properties *link = &topology->links[i].properties;
        without_rate += link->bits_per_s == UNSTATED;
        without_delay += link->delay_ps == UNSTATED && link->delay_packets == UNSTATED;
    }
    note_unstated(reader, format, without_rate, "rate");
    note_unstated(reader, format, without_delay, "delay");
    if (reader->may_be_cut_off)
        reader_note(reader, true,
                    "The last line has no line end, so the file may have been cut off. If it is "
                    "whole, end that line.");
    return true;
}

static bool read_any_format(struct topology_reader *reader, struct error *error)
{
    struct span start = lines_preview(reader->lines);
    if (span_has(start, '\0'))
        return fail_input(error, "this is a %s, not a topology",
                          capture_is_recognised(start) ? "packet capture" : "binary file");
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i].is_recognised(start))
            return read_as(reader, &formats[i], error);
    return refuse_other_text(reader, error);
}

bool topology_file_read(const char *path, struct topology *topology,
                        struct topology_reading *reading, struct error *error)
{
    *reading = (struct topology_reading){0};
    struct topology_reader reader = {
        .lines = lines_open(path, error), .topology = topology, .reading = reading};
    if (!reader.lines)
        return false;
    bool ok = read_any_format(&reader, error);
    if (!ok && !reader.error_has_place) {
        if (reader.line)
            error_locate(error, "%s:%" PRIu64, lines_name(reader.lines), reader.line);
        else
            error_locate(error, "%s", lines_name(reader.lines));
    }
    index_table_free(&reader.vertices);
    lines_close(reader.lines);
    return ok;
}
