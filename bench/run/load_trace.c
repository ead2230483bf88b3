#include "bench/run/load_trace.h"

#include <stdlib.h>

#include "bench/run/resolve_network.h"
#include "bench/run/scenario_queries.h"

struct trace_options scenario_trace_options(const struct scenario *scenario)
{
    static const picos units_ps[] = {
        [TIMES_AS_STATED] = 0,        [TIMES_IN_S] = PICOS_PER_S,   [TIMES_IN_MS] = PICOS_PER_MS,
        [TIMES_IN_US] = PICOS_PER_US, [TIMES_IN_NS] = PICOS_PER_NS, [TIMES_IN_PS] = 1,
    };
    return (struct trace_options){
        .format = (enum trace_format)scenario->replay.trace_format,
        .time_unit_ps = units_ps[scenario->replay.time_unit],
        .packet_bytes = scenario->network.packet_bytes,
        .bursts = scenario->replay.pcap_messages == PCAP_MESSAGES_BURST,
        .outer_packets = scenario->replay.pcap_tunnels == PCAP_TUNNELS_OUTER,
        .copies = (enum copy_rule)scenario->replay.pcap_copies,
        .columns = scenario->replay.columns,
        .burst_gap_ps = scenario->replay.burst_gap_ps,
        .keep_cut_off = scenario->replay.cut_off == CUT_OFF_KEEP,
        .past_count = scenario->replay.trace_rows == TRACE_ROWS_ALL,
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
    return !cdf || scenario_read_cdf(scenario, &scenario->traffic.sizes, cdf, error);
}

static bool place_nodes(struct scenario *scenario, struct error *error)
{
    struct trace *trace = scenario->resolved.trace;
    uint64_t *nodes = &scenario->network.nodes;
    uint32_t wanted = scenario_given(scenario, nodes) ? (uint32_t)*nodes : 0;
    if (scenario->resolved.network && !scenario_has_bare_star(scenario))
        return scenario_build_topology(scenario, 0, error) &&
               (trace_place_on_hosts(trace, &scenario->resolved.network->topology, (uint32_t)*nodes,
                                     error) ||
                fail_in_option(scenario, wanted ? (const void *)nodes : &scenario->network.topology,
                               error));
    if (!trace_place_nodes(trace, wanted, error))
        return fail_in_option(scenario, nodes, error);
    *nodes = trace->node_count;
    return scenario_build_topology(scenario, trace->node_count, error);
}

bool scenario_load_trace(struct scenario *scenario, struct error *error)
{
    struct trace_options options = scenario_trace_options(scenario);
    options.spool = true;
    options.one_link = scenario->live.peers.count > 0 && scenario_has_live_backend(scenario);
    if (!scenario_read_trace(scenario, scenario->replay.trace_path, &options, false, error))
        return false;
    if (scenario->resolved.trace->graph && scenario->runs.warmup)
        return fail_option(scenario, &scenario->runs.warmup, error,
                           "a trace with triggers or dependencies cannot have one");
    return place_nodes(scenario, error);
}

const char *scenario_node_name(const struct scenario *scenario, size_t node)
{
    const struct trace *trace = scenario->resolved.trace;
    const struct resolved_network *network = scenario->resolved.network;
    if (trace && trace->name_of[node] != NO_NAME)
        return node_names_at(&trace->names, trace->name_of[node])->text;
    return network && !network->topology.shape ? network->topology.vertices[node].name : NULL;
}
