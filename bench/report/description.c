#include "bench/report/description.h"

#include <inttypes.h>

#include "bench/options/option.h"
#include "bench/report/names.h"
#include "bench/report/transport_report.h"
#include "bench/run/resolve.h"

#define MOST_NAMED_LINKS 3

static void describe_topology(struct sentence *text, const struct scenario *scenario)
{
    const struct routes *routes = scenario_routes(scenario);
    if (routes)
        say(text, "%.200s, %s routing; ", scenario->network.topology.text, routes->routing->name);
    for (size_t i = 0; i < scenario->network.links.count && i < MOST_NAMED_LINKS; i++)
        say(text, "link %.80s; ", LIST_ITEMS(char *, scenario->network.links)[i]);
    if (scenario->network.links.count > MOST_NAMED_LINKS)
        say(text, "and %zu more; ", scenario->network.links.count - MOST_NAMED_LINKS);
}

static void describe_traffic(struct sentence *text, const struct scenario *scenario)
{
    const struct trace *trace = scenario->resolved.trace;
    if (scenario->resolved.has_programs) {
        say(text, "%" PRIu64 " nodes with an MTU of %" PRIu64 " bytes; ", scenario->network.nodes,
            scenario->network.packet_bytes);
        return;
    }
    struct span pattern = option_word(option_find(span_of("pattern")), scenario->traffic.pattern);
    const struct collective_choice *choice = &scenario->workload.collective;
    if (choice->collective) {
        say(text, "%s:%s of %" PRIu64 " bytes, in packets of %" PRIu64 "; %" PRIu64 " nodes; ",
            choice->collective->name, choice->algorithm->name, scenario->workload.bytes,
            scenario->network.packet_bytes, scenario->network.nodes);
        if (scenario->traffic.loads.count)
            say(text, "background %.*s, sizes %.300s; ", SPAN_SHOWN(pattern),
                scenario->traffic.sizes.text);
        return;
    }
    if (trace) {
        say(text,
            "%" PRIu64 " nodes; trace %.300s (%s, %" PRIu64
            " messages, mean %.2f packets of %" PRIu64 " bytes); ",
            scenario->network.nodes, scenario->replay.trace_path, trace_format_name(trace->format),
            trace->messages, scenario_mean_packets(scenario), scenario->network.packet_bytes);
        return;
    }
    say(text, "%" PRIu64 " nodes, %.*s; sizes %.300s (mean %.2f packets of %" PRIu64 " bytes); ",
        scenario->network.nodes, SPAN_SHOWN(pattern),
        scenario->resolved.mixed_sizes.count ? "by application" : scenario->traffic.sizes.text,
        scenario_mean_packets(scenario), scenario->network.packet_bytes);
    if (scenario->traffic.arrivals.process.kind != ARRIVALS_POISSON)
        say(text, "arrivals %.100s; ", scenario->traffic.arrivals.text);
}

static void describe_workload(struct sentence *text, const struct scenario *scenario)
{
    const struct workload_options *options = &scenario->workload;
    if (scenario->resolved.trace && options->repeat > 1)
        say(text, "%" PRIu64 " in a row; ", options->repeat);
    if (options->response.text)
        say(text, "responses %.100s (mean %.6g bytes); ", options->response.text,
            sizes_mean_bytes(&options->response.sizes));
    if (options->incast.senders)
        say(text, "an incast of %" PRIu32 " times %" PRIu64 " bytes every %s; ",
            options->incast.senders, options->incast.bytes,
            time_label(options->incast.period_ps).text);
}

static void describe_apps(struct sentence *text, const struct scenario *scenario)
{
    if (scenario->resolved.apps.count > 1 || scenario->resolved.closed_loop)
        say(text, "applications: %zu%s; ", scenario->resolved.apps.count,
            scenario->resolved.closed_loop ? ", in a closed loop" : "");
    if (scenario->traffic.urgent_share > 0)
        say(text, "%g%% urgent; ", 100 * scenario->traffic.urgent_share);
    if (scenario->scheduling.in_order)
        say(text, "in order; ");
    if (scenario->scheduling.max_outstanding != UNLIMITED)
        say(text, "at most %" PRIu64 " outstanding; ", scenario->scheduling.max_outstanding);
    if (scenario->scheduling.split_bytes != UNLIMITED)
        say(text, "split at %" PRIu64 " bytes; ", scenario->scheduling.split_bytes);
}

static void describe_links(struct sentence *text, const struct scenario *scenario)
{
    const struct time_dist *time = &scenario->network.packet_time;
    bool measured = scenario_measures_ports(scenario) && scenario_has_live_backend(scenario);
    if (measured && scenario->runs.backends.count == 1)
        say(text, "packet time as the port sustains");
    else if (scenario->network.bits_per_s > 0)
        say(text, "%s (%s a packet)", rate_label(scenario->network.bits_per_s).text,
            time_label(time->dist.base_ps).text);
    else
        say(text, "packet time %.200s", time->text ? time->text : PAPER_PACKET_TIME);
    if (measured && scenario->runs.backends.count > 1)
        say(text, ", and live as the port sustains");
    if (scenario->network.delay_ps)
        say(text, ", delay %s", time_label(scenario->network.delay_ps).text);
    if (scenario->network.jitter.text)
        say(text, ", jitter %.100s", scenario->network.jitter.text);
    if (scenario->network.loss > 0)
        say(text, ", loss %g%%", 100 * scenario->network.loss);
    if (scenario->network.loss_burst > 0)
        say(text, ", losses in runs of %g", scenario->network.loss_burst);
    if (scenario->network.stalls.length_ps)
        say(text, ", stalled for %s in every %s",
            time_label(scenario->network.stalls.length_ps).text,
            time_label(scenario->network.stalls.period_ps).text);
    if (scenario->network.fabric_bits_per_s > 0)
        say(text, ", %s between switches", rate_label(scenario->network.fabric_bits_per_s).text);
    if (scenario->network.fabric_delay_ps != PICOS_NEVER)
        say(text, ", delay %s between switches",
            time_label(scenario->network.fabric_delay_ps).text);
    if (scenario->network.switch_delay_ps)
        say(text, ", %s in each switch", time_label(scenario->network.switch_delay_ps).text);
}

static void describe_buffers(struct sentence *text, const struct scenario *scenario,
                             const struct transport_fit *fit)
{
    const struct network_options *network = &scenario->network;
    const char *flow_control = network->flow_control == FLOW_CREDIT ? "credit" : "drop";
    if (!network->switch_buffer)
        say(text, "; switch ports sized for their links, %s", flow_control);
    else if (scenario_has_switches(scenario) && network->switch_buffer != UNLIMITED)
        say(text, "; switch ports of %" PRIu64 " packets, %s", network->switch_buffer,
            flow_control);
    if (fit->switches.marks && scenario_has_switches(scenario))
        say(text, "; marks above %" PRIu64 " packets", fit->switches.ecn_packets);
    describe_transport(text, fit);
    uint64_t rx_buffer = LIST_ITEMS(uint64_t, scenario->receiver.rx_buffers)[0];
    if (scenario->receiver.rx_buffers.count == 1 && rx_buffer != UNLIMITED)
        say(text, "; rx buffer %" PRIu64, rx_buffer);
}

static bool is_same_length(const struct run *a, const struct run *b)
{
    return !memcmp(&a->length, &b->length, sizeof a->length) &&
           a->result.replications == b->result.replications;
}

bool has_one_length(const struct experiment *experiment)
{
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        if (run->done && !run->only_confirms && !is_same_length(run, experiment->runs))
            return false;
    return true;
}

static void describe_length(struct sentence *text, const struct experiment *experiment)
{
    const struct scenario *scenario = experiment->scenario;
    if (!has_one_length(experiment)) {
        say(text, "; a length for each load");
    } else if (experiment->run_count) {
        struct sentence length =
            length_name(&experiment->runs->length, experiment->runs->result.replications);
        say(text, "%s%s", *length.text ? "; " : "", length.text);
    }
    if (scenario->runs.precision > 0)
        say(text, ", aiming at a precision of %g%%", 100 * scenario->runs.precision);
    say(text, "; seed %" PRIu64, scenario->runs.seed);
    if (scenario->runs.backends.count == 1 && !scenario->resolved.has_programs)
        say(text, "; %s", LIST_ITEMS(struct backend, scenario->runs.backends)->name);
}

struct sentence describe_experiment(const struct experiment *experiment)
{
    struct sentence text = {0};
    describe_topology(&text, experiment->scenario);
    describe_traffic(&text, experiment->scenario);
    describe_workload(&text, experiment->scenario);
    describe_apps(&text, experiment->scenario);
    describe_links(&text, experiment->scenario);
    describe_buffers(&text, experiment->scenario,
                     experiment->run_count ? &experiment->runs->transport
                                           : &(struct transport_fit){0});
    describe_length(&text, experiment);
    return text;
}
