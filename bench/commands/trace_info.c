/* `alphanic trace info` describes a trace, a schedule or a size CDF, and says how it was read. */
#include <math.h>

#include "bench/commands/command.h"
#include "bench/report/facts.h"
#include "bench/report/json_values.h"
#include "bench/report/names.h"
#include "bench/report/workload_report.h"
#include "bench/run/load_trace.h"
#include "bench/run/resolve.h"

/* Returns when the last rank would finish if messages took no time, or NaN if one never would. */
static double ideal_time_ps(const struct trace *trace)
{
    double last_ps = 0;
    for (uint32_t i = 0; i < trace->graph->rank_count && !isnan(last_ps); i++)
        last_ps =
            trace->ideal_ranks[i].finish_ps <= last_ps ? last_ps : trace->ideal_ranks[i].finish_ps;
    return last_ps;
}

/* A schedule's messages have no times of their own, so it has no loads to report. */
static void describe_schedule(const struct trace *trace, struct facts *facts)
{
    const struct graph *graph = trace->graph;
    facts_add(facts, "ranks", "ranks", NULL, graph->rank_count);
    facts_add(facts, "operations", "operations", NULL, graph->operations.count);
    facts_add(facts, "dependencies", "dependencies", NULL, graph->dependent_count);
    facts_add(facts, "collectives", "collectives", NULL, graph->calls.count);
    facts_add(facts, "ideal_completion_ns", "completion if messages took no time (ns)", NULL,
              ideal_time_ps(trace) / PICOS_PER_NS);
    facts_add(facts, "self_addressed", "messages to their own node", NULL, trace->self_addressed);
}

static void describe_trace(const struct scenario *scenario, struct facts *facts)
{
    const struct trace *trace = scenario->resolved.trace;
    struct link_config link = scenario_link(scenario);
    struct trace_loads loads = trace_loads(trace, &link);
    facts_add(facts, "messages", "messages", NULL, trace->messages);
    facts_add(facts, "bytes", "bytes", NULL, (long double)trace->bytes);
    facts_add(facts, "packets", "packets of --packet-size", NULL, (long double)trace->packets);
    facts_add(facts, "mean_bytes", "mean bytes", NULL, (long double)trace->bytes / trace->messages);
    facts_add(facts, "min_bytes", "least bytes", NULL, trace->least_bytes);
    facts_add(facts, "max_bytes", "most bytes", NULL, trace->most_bytes);
    facts_add(facts, "nodes", "nodes", NULL,
              max_u64(trace->declared_nodes, trace->names.list.count));
    if (trace->has_ranks) {
        describe_schedule(trace, facts);
        return;
    }
    facts_add(facts, "active_nodes", "nodes that send or receive", NULL, trace->names.list.count);
    facts_add(facts, "duration_ns", "first to last arrival (ns)", NULL,
              (long double)(trace->last_ps - trace->first_ps) / PICOS_PER_NS);
    facts_add(facts, "load", "load of the mean sender", NULL, loads.mean_sender);
    facts_add(facts, "busiest_sender_load", "load of the busiest sender", NULL,
              loads.busiest_sender);
    facts_add(facts, "busiest_receiver_load", "load of the busiest receiver", NULL,
              loads.busiest_receiver);
    facts_add(facts, "self_addressed", "messages to their own node", NULL, trace->self_addressed);
    facts_add(facts, "triggers", "triggers", NULL, trace->trigger_count);
    facts_add(facts, "skipped_packets", "captured frames skipped", NULL, trace->skipped);
}

static void describe_cdf(const struct scenario *scenario, struct facts *facts)
{
    const struct cdf_reading *reading = &scenario->traffic.sizes.reading;
    bool step = reading->interpolation == INTERPOLATION_STEP;
    bool bytes = reading->unit == SIZE_UNIT_BYTES;
    facts_add(facts, "dialect", "layout", reading->dialect, 0);
    facts_add(facts, "rows", "rows", NULL, reading->rows);
    facts_add(facts, "size_unit", "sizes in", bytes ? "bytes" : "packets", 0);
    facts_add(facts, "interpolate", "between rows", step ? "step" : "linear", 0);
    facts_add(facts, "step_mean", "mean in that unit, step", NULL,
              step ? reading->mean : reading->other_mean);
    facts_add(facts, "linear_mean", "mean in that unit, linear", NULL,
              step ? reading->other_mean : reading->mean);
    facts_add(facts, "mean_bytes", "mean bytes", NULL,
              reading->mean * (bytes ? 1 : (double)reading->packet_bytes));
    facts_add(facts, "mean_packets", "mean packets of --packet-size", NULL,
              sizes_mean_packets(&scenario->traffic.sizes.sizes, scenario->network.packet_bytes));
}

static bool write_json(const struct scenario *scenario, const struct facts *facts, FILE *out,
                       struct error *error)
{
    struct json_document document = json_document_start(out, scenario);
    facts_put_json(facts, &document);
    const struct trace *trace = scenario->resolved.trace;
    if (trace->has_ranks)
        json_document_put(&document, "by_rank",
                          json_ranks(trace->ideal_ranks, trace->graph->rank_count));
    json_document_put(&document, "notes", json_trace_notes(trace));
    return json_document_finish(&document, error);
}

static bool write_table(const struct scenario *scenario, const struct facts *facts, FILE *out,
                        struct error *error)
{
    struct page page = {.out = out, .markdown = scenario->output.format == FORMAT_MARKDOWN};
    facts_print_table(facts, &page, scenario->replay.trace_path);
    const struct trace *trace = scenario->resolved.trace;
    if (trace->has_ranks) {
        page.unit = display_unit_for(ideal_time_ps(trace));
        print_ranks(&page, "if messages took no time", trace->ideal_ranks,
                    trace->graph->rank_count);
    } else if (scenario->traffic.sizes.from_file)
        page_paragraph(&page, "%s", cdf_assumptions(scenario).text);
    else
        page_paragraph(
            &page, "Loads are at a mean packet time of %s.",
            time_label(picos_round(dist_mean_ps(&scenario->network.packet_time.dist))).text);
    for (size_t i = 0; i < scenario->resolved.trace->note_count; i++)
        page_note(&page, "%s", scenario->resolved.trace->notes[i].text);
    page_print_legends(&page);
    return !page.out_of_memory || fail_memory(error);
}

static bool run_info(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    FILE *out = outputs->out;
    struct trace_options options = scenario_trace_options(scenario);
    if (!scenario->replay.trace_path)
        return fail_input(error, "trace info needs a file, or - for standard input");
    if (!scenario_resolve_packet_time(scenario, error) ||
        !scenario_read_trace(scenario, scenario->replay.trace_path, &options, true, error))
        return false;
    struct facts facts = {0};
    facts_add(&facts, "trace_format", "format", trace_format_name(scenario->resolved.trace->format),
              0);
    (scenario->traffic.sizes.from_file ? describe_cdf : describe_trace)(scenario, &facts);
    command_print_notes(scenario, out);
    if (scenario->output.format == FORMAT_JSON)
        return write_json(scenario, &facts, out, error);
    if (scenario->output.format != FORMAT_CSV)
        return write_table(scenario, &facts, out, error);
    facts_write_csv(&facts, out);
    return true;
}

const struct command command_trace_info = {
    .name = "trace info",
    .operand = "FILE",
    .summary = "say what a trace, a capture or a size CDF holds, and how it is read",
    .description =
        "Reads the whole file as replay or --sizes would, and describes it.\n"
        "\n"
        "Examples:\n"
        "  alphanic trace info examples/requests.csv\n"
        "  alphanic trace info capture.pcap --pcap-messages burst --rate 10Gbps\n"
        "  alphanic trace info examples/rpc-sizes.csv --interpolate linear --format json\n",
    .bit = COMMAND_INFO,
    .reads = OPERAND_TRACE,
    .run = run_info,
};
