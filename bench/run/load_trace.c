#include "bench/run/load_trace.h"

#include <stdlib.h>

#include "bench/run/resolve.h"

struct trace_options scenario_trace_options(const struct scenario *scenario)
{
    static const picos units_ps[] = {0, PICOS_PER_S, PICOS_PER_MS, PICOS_PER_US, PICOS_PER_NS, 1};
    return (struct trace_options){
        .format = (enum trace_format)scenario->replay.trace_format,
        .time_unit_ps = units_ps[scenario->replay.time_unit],
        .packet_bytes = scenario->network.packet_bytes,
        .bursts = scenario->replay.pcap_messages,
        .burst_gap_ps = scenario->replay.burst_gap_ps,
        .keep_cut_off = scenario->replay.cut_off,
        .past_count = scenario->replay.trace_rows,
        .endless_bytes =
            scenario->replay.endless_bytes == UNLIMITED ? 0 : scenario->replay.endless_bytes,
        .reorder_window = scenario->replay.reorder,
        .from_ps = scenario->replay.from_ps,
        .to_ps = scenario->replay.to_ps,
        .max_gap_ps = scenario->replay.max_gap_ps,
    };
}

bool scenario_read_trace(struct scenario *scenario, const char *path,
                         const struct trace_options *options, bool or_cdf, struct error *error)
{
    struct lines *cdf;
    if (scenario->replay.to_ps <= scenario->replay.from_ps)
        return fail_option(scenario, &scenario->replay.to_ps, error, "it must lie after --from");
    if (!(scenario->resolved.trace = malloc(sizeof *scenario->resolved.trace)))
        return fail_memory(error);
    if (!trace_read(path, options, scenario->resolved.trace, &cdf, error))
        return false;
    scenario->replay.trace_format = (int)scenario->resolved.trace->format;
    if (cdf && !or_cdf) {
        error_set(error, ERROR_INPUT,
                  "%s: its rows of two or three numbers look like a size CDF, which 'bench "
                  "--sizes' takes; "
                  "a trace needs a header such as time_ns,src,dst,bytes",
                  lines_name(cdf));
        lines_close(cdf);
        return false;
    }
    return !cdf || scenario_read_cdf(scenario, cdf, error);
}

bool scenario_load_trace(struct scenario *scenario, struct error *error)
{
    struct trace_options options = scenario_trace_options(scenario);
    options.spool = true;
    options.one_link = scenario->live.peers.count > 0 && scenario_has_live_backend(scenario);
    if (!scenario_read_trace(scenario, scenario->replay.trace_path, &options, false, error))
        return false;
    if (scenario->resolved.trace->triggers.triggers.count && scenario->runs.warmup)
        return fail_option(scenario, &scenario->runs.warmup, error,
                           "a trace with triggers cannot have one");
    if (!trace_place_nodes(scenario->resolved.trace,
                           scenario_given(scenario, &scenario->network.nodes)
                               ? (uint32_t)scenario->network.nodes
                               : 0,
                           error)) {
        scenario_locate(scenario, &scenario->network.nodes, error);
        return false;
    }
    scenario->network.nodes = scenario->resolved.trace->node_count;
    return true;
}

const char *scenario_node_name(const struct scenario *scenario, size_t node)
{
    const struct trace *trace = scenario->resolved.trace;
    return trace && trace->name_of[node] != NO_NAME
               ? node_names_at(&trace->names, trace->name_of[node])->text
               : NULL;
}

void print_trace_notes(const struct trace *trace, bool only_warnings, FILE *out)
{
    for (const struct trace_note *note = trace->notes; note < trace->notes + trace->note_count;
         note++)
        if (note->warning || !only_warnings)
            fprintf(out, "alphanic: %s%s\n", note->warning ? "warning: " : "", note->text);
}
