#include "bench/run/scenario_queries.h"

static size_t count_live_backends(const struct scenario *scenario)
{
    size_t count = 0;
    for (size_t i = 0; i < scenario->runs.backends.count; i++)
        count += LIST_ITEMS(struct backend, scenario->runs.backends)[i].port != NULL;
    return count;
}

bool scenario_has_live_backend(const struct scenario *scenario)
{
    return count_live_backends(scenario) > 0;
}

bool scenario_has_simulator(const struct scenario *scenario)
{
    return count_live_backends(scenario) < scenario->runs.backends.count;
}

bool scenario_measures_ports(const struct scenario *scenario)
{
    return !scenario_given(scenario, &scenario->network.packet_time) &&
           !scenario_given(scenario, &scenario->network.bits_per_s) &&
           !scenario->resolved.rate_is_from_file;
}

struct run_length scenario_length(const struct scenario *scenario)
{
    return (struct run_length){
        .warmup = scenario->runs.warmup,
        .messages = scenario->runs.messages,
        .duration_ps = scenario->runs.duration_ps,
        .stop_ps = scenario->runs.stop_ps == PICOS_NEVER ? 0 : scenario->runs.stop_ps};
}

struct pattern scenario_pattern(const struct scenario *scenario)
{
    struct pattern pattern = scenario->resolved.pattern;
    pattern.node_count = (uint32_t)scenario->network.nodes; /* A trace sets them later. */
    return pattern;
}

struct link_config scenario_link(const struct scenario *scenario)
{
    const struct network_options *options = &scenario->network;
    return (struct link_config){
        .packet_bytes = options->packet_bytes,
        .overhead_bytes = options->overhead_bytes,
        .short_last_packet = options->last_packet == LAST_PACKET_SHORT,
        .packet_time = options->packet_time.dist,
        .delay_ps = options->delay_ps,
        .jitter = options->jitter.dist,
        .loss = options->loss,
        .loss_burst = options->loss_burst,
        .stalls = options->stalls,
    };
}

struct workload scenario_workload(const struct scenario *scenario, double load)
{
    return (struct workload){
        .sizes = scenario_sizes(scenario),
        .pattern = scenario_pattern(scenario),
        .load = load,
        .class_shares = LIST_ITEMS(double, scenario->traffic.class_shares),
        .class_count = scenario->traffic.class_shares.count,
        .arrivals = scenario->traffic.arrivals.process,
        .apps = LIST_ITEMS(struct app, scenario->resolved.apps),
        .app_count = scenario->resolved.apps.count,
        .closed_loop = scenario->resolved.closed_loop,
    };
}

double scenario_host_messages_per_ps(const struct scenario *scenario, double load)
{
    struct workload workload = scenario_workload(scenario, load);
    struct link_config link = scenario_link(scenario);
    return pattern_fan_in(&workload.pattern) / workload_mean_gap_ps(&workload, &link);
}

double scenario_mean_gap_ps(const struct scenario *scenario, double load)
{
    struct workload workload = scenario_workload(scenario, load);
    struct link_config link = scenario_link(scenario);
    return workload_mean_gap_ps(&workload, &link) / pattern_sender_count(&workload.pattern);
}
