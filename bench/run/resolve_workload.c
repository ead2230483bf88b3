#include "bench/run/resolve_workload.h"

#include <inttypes.h>
#include <stdlib.h>

#include "bench/run/load_trace.h"
#include "bench/run/scenario_queries.h"

/* Where one collective's time is a matter of chance, so many are timed, as in nccl-tests. */
#define USUAL_REPEAT 20

/* Collectives in a row meet the same queues, so only other seeds give an interval. */
#define USUAL_REPLICATIONS 8

#define MOST_REPEATED_MESSAGES UINT64_C(10000000000000)

static bool is_between_hosts(const struct scenario *scenario)
{
    return scenario->live.peers.count && scenario_has_live_backend(scenario);
}

static bool has_background(const struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->traffic.loads.count; i++)
        if (LIST_ITEMS(double, scenario->traffic.loads)[i] > 0)
            return true;
    return false;
}

/*
 * Refuses a background that fills a link: its queues would grow without end, and each step of the
 * collective would wait longer.
 */
static bool check_background(const struct scenario *scenario, struct error *error)
{
    struct pattern pattern = scenario_pattern(scenario);
    double fan_in = pattern_fan_in(&pattern);
    for (size_t i = 0; i < scenario->traffic.loads.count; i++)
        if (is_full_load(fan_in * LIST_ITEMS(double, scenario->traffic.loads)[i]))
            return fail_option(scenario, &scenario->traffic.loads, error,
                               "this background fills a link at a load of %.3g, and a collective "
                               "then has no steady time",
                               1 / fan_in);
    return true;
}

static void choose_length(struct scenario *scenario)
{
    bool live = scenario_has_live_backend(scenario);
    scenario->runs.messages = UNLIMITED;
    if (!scenario_given(scenario, &scenario->workload.repeat) && (live || has_background(scenario)))
        scenario->workload.repeat = USUAL_REPEAT;
    if (!scenario_given(scenario, &scenario->runs.replications) && has_background(scenario) &&
        !live && !scenario->output.log_path)
        scenario->runs.replications = USUAL_REPLICATIONS;
}

bool scenario_resolve_collective(struct scenario *scenario, struct error *error)
{
    struct workload_options *options = &scenario->workload;
    uint32_t ranks = (uint32_t)scenario->network.nodes;
    if (is_between_hosts(scenario))
        return fail_input(error, "between hosts only the driver can react to a message, and in a "
                                 "collective every rank must; run it in one process, without "
                                 "--peer or --device");
    if (!check_background(scenario, error))
        return false;
    if (options->collective.collective->is_empty)
        options->bytes = 0;
    choose_length(scenario);
    struct trace_options reading = scenario_trace_options(scenario);
    struct trace *trace = scenario->resolved.trace = malloc(sizeof *trace);
    if (!trace)
        return fail_memory(error);
    return (trace_of_collective(options->collective, ranks, options->bytes, &reading, trace,
                                error) &&
            trace_place_nodes(trace, ranks, error)) ||
           fail_in_option(scenario, &scenario->network.nodes, error);
}

static bool check_layer(const struct scenario *scenario, const void *option, const char *why_not,
                        struct error *error)
{
    const struct trace *trace = scenario->resolved.trace;
    if (!scenario_given(scenario, option))
        return true;
    if (is_between_hosts(scenario))
        return fail_option(scenario, option, error,
                           "between hosts, %s; run it in one process, without --peer", why_not);
    return option != &scenario->workload.response || !trace || !trace->graph ||
           fail_option(scenario, option, error,
                       "this trace has dependencies of its own, which say what follows a message");
}

bool scenario_check_workload(const struct scenario *scenario, struct error *error)
{
    const struct workload_options *options = &scenario->workload;
    const struct trace *trace = scenario->resolved.trace;
    if (!check_layer(scenario, &options->response, "only the driver can react to a message",
                     error) ||
        !check_layer(scenario, &options->incast, "a node sends only its own share of the load",
                     error))
        return false;
    if (options->incast.senders >= scenario->network.nodes)
        return fail_option(
            scenario, &options->incast, error,
            "%" PRIu32 " senders and their receiver need %" PRIu32 " nodes, and there are %" PRIu64,
            options->incast.senders, options->incast.senders + 1, scenario->network.nodes);
    if (trace && trace->has_ranks && !scenario_is_collective(scenario) &&
        scenario->traffic.loads.count)
        return fail_option(scenario, &scenario->traffic.loads, error,
                           "a schedule sets its own pace; --speed scales its computations");
    return !trace || trace->messages <= MOST_REPEATED_MESSAGES / options->repeat ||
           fail_option(scenario, &options->repeat, error, "a run is limited to 10^13 messages");
}

bool scenario_classify_sizes(const struct scenario *scenario, struct size_classes *classes,
                             struct error *error)
{
    const struct size_choice *response = &scenario->workload.response;
    uint64_t packet_bytes = scenario->network.packet_bytes;
    if (scenario->resolved.trace)
        *classes = scenario->resolved.trace->size_classes;
    else if (!sizes_classify(scenario_sizes(scenario), packet_bytes, classes, error))
        return false;
    if (!response->text)
        return true;
    struct size_range ranges[2 * MOST_SIZE_CLASSES];
    size_t count = classes->count;
    memcpy(ranges, classes->ranges, count * sizeof *ranges);
    if (!sizes_classify(&response->sizes, packet_bytes, classes, error))
        return false;
    memcpy(ranges + count, classes->ranges, classes->count * sizeof *ranges);
    count += classes->count;
    size_classes_init(classes, ranges, count);
    size_classes_bound_bytes(classes, ranges, count, packet_bytes);
    return true;
}
