#include "traffic/trace/trace.h"

#include <stdlib.h>

#include "traffic/formats/trace_formats.h"

static const struct {
    const char *name;
    bool (*read)(struct trace_builder *builder, struct error *error);
} trace_formats[] = {
    [TRACE_AUTO] = {"auto", NULL},
    [TRACE_CSV] = {"csv", csv_trace_read},
    [TRACE_HPCC] = {"hpcc", hpcc_read},
    [TRACE_NS3_RDMA] = {"ns3-rdma", hpcc_read},
    [TRACE_HTSIM] = {"htsim", htsim_read},
    [TRACE_OPERA] = {"opera", four_columns_read},
    [TRACE_HOMA] = {"homa", four_columns_read},
    [TRACE_COFLOW] = {"coflow", coflow_read},
    [TRACE_PCAP] = {"pcap", capture_read},
    [TRACE_GOAL] = {"goal", goal_read},
    [TRACE_CHAKRA] = {"chakra", chakra_read},
    [TRACE_CDF] = {"cdf", NULL},
};

const char *trace_format_name(enum trace_format format)
{
    return trace_formats[format].name;
}

/* Keeps a format that is already set. Any that is text is then read through `lines`. */
static bool find_format(struct input *input, struct lines **lines, enum trace_format *format,
                        struct error *error)
{
    if (!*format && capture_is_recognised(input_start(input)))
        *format = TRACE_PCAP;
    if (!*format && chakra_is_recognised(input))
        *format = TRACE_CHAKRA;
    return *format == TRACE_PCAP || *format == TRACE_CHAKRA ||
           ((*lines = lines_adopt(input, error)) &&
            (*format || recognise_text_trace(*lines, format, error)));
}

bool looks_like_trace(const char *path)
{
    struct error ignored;
    struct input *input = input_open(path, &ignored);
    struct lines *lines = NULL;
    enum trace_format format = TRACE_AUTO;
    bool found = input && find_format(input, &lines, &format, &ignored) && format != TRACE_CDF &&
                 (format != TRACE_CSV || has_trace_header(lines_preview(lines)));
    if (lines)
        lines_close(lines);
    else if (input)
        input_close(input);
    return found;
}

static bool read_input(struct trace_builder *builder, struct error *error)
{
    struct trace *trace = builder->trace;
    trace->format = builder->options->format;
    if (!trace->format && !capture_is_recognised(input_start(builder->input)))
        trace->format = format_of_choices(builder->options->columns);
    if (!find_format(builder->input, &builder->lines, &trace->format, error))
        return false;
    trace->counts_packets = trace->format == TRACE_NS3_RDMA;
    if (trace->format == TRACE_CDF)
        return true;
    trace->traffic = calloc(MOST_NODES, sizeof *trace->traffic);
    if (!trace->traffic)
        return fail_memory(error);
    if (!trace_formats[trace->format].read(builder, error) || !builder_finish(builder, error))
        return false;
    if (!builder->options->one_link)
        return true;
    uint32_t index;

    builder_note(builder, false,
                 "Between two hosts, all its messages go from this one to the other.");
    node_names_free(&trace->names);
    trace->declared_nodes = 0;
    return node_names_find_number(&trace->names, 0, &index, error) &&
           node_names_find_number(&trace->names, 1, &index, error);
}

bool trace_read(const char *path, const struct trace_options *options, struct trace *trace,
                struct lines **cdf_lines, struct error *error)
{
    *trace = (struct trace){0};
    *cdf_lines = NULL;
    struct input *input = input_open(path, error);
    if (!input)
        return false;
    struct trace_builder builder;
    builder_init(&builder, options, trace, input);
    bool ok = read_input(&builder, error);
    if (ok && trace->format == TRACE_CDF)
        *cdf_lines = builder.lines;
    else if (builder.lines)
        lines_close(builder.lines);
    else
        input_close(input);
    builder_free(&builder);
    return ok;
}

void trace_free(struct trace *trace)
{
    node_names_free(&trace->names);
    node_names_free(&trace->app_names);
    graph_destroy(trace->graph);
    free(trace->ideal_ranks);
    spool_free(&trace->spool);
    free(trace->traffic);
    free(trace->node_of);
    free(trace->name_of);
    free(trace->receives);
    *trace = (struct trace){0};
}
