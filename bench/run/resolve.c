#include "bench/run/resolve.h"

#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "bench/options/option_types.h"
#include "bench/options/settings.h"
#include "bench/ranks/ranks.h"
#include "bench/run/cost.h"
#include "bench/run/load_trace.h"
#include "bench/run/resolve_apps.h"
#include "bench/run/resolve_host.h"
#include "bench/run/resolve_workload.h"
#include "emulator/session/protocol.h"
#include "emulator/wire.h"
#include "nicsim/base/units.h"

/* The default length is brief: a few tenths of a second simulated, and about a second live. */
#define BRIEF_SIM_PACKETS 2e7
#define BRIEF_SIM_LEAST 2000
#define BRIEF_SIM_MOST 1000000
#define BRIEF_NETWORK_S 0.5
#define BRIEF_LIVE_PACKETS 1e5
#define BRIEF_LIVE_LEAST 100
#define BRIEF_LIVE_MOST 20000
#define BRIEF_LIVE_PS (2.0 * PICOS_PER_S)

/* A trace or a collective runs at this rate unless another is given. */
#define TRACE_BITS_PER_S 100e9

#define WARMUP_SHARE 0.1
#define MOST_WARMUP_PER_SENDER 50000

static bool resolve_pattern(struct scenario *scenario, struct error *error)
{
    struct traffic_options *traffic = &scenario->traffic;
    const struct resolved_network *network = scenario->resolved.network;
    if (!scenario_given(scenario, &traffic->pattern))
        traffic->pattern = scenario->network.nodes == 2 ? PATTERN_PAIR : PATTERN_UNIFORM;
    scenario->resolved.pattern = (struct pattern){
        .kind = scenario->replay.trace_path ? PATTERN_UNIFORM : (enum pattern_kind)traffic->pattern,
        .node_count = (uint32_t)scenario->network.nodes,
        .hotspot_share = traffic->hotspot_share};
    return pattern_arrange(&scenario->resolved.pattern, network ? &network->topology : NULL,
                           error) ||
           fail_in_option(scenario, &traffic->pattern, error);
}

bool scenario_resolve_packet_time(struct scenario *scenario, struct error *error)
{
    if ((scenario->replay.trace_path || scenario_is_collective(scenario)) &&
        scenario_measures_ports(scenario))
        scenario->network.bits_per_s = TRACE_BITS_PER_S;
    struct time_dist *time = &scenario->network.packet_time;
    if (time->text && scenario->network.bits_per_s > 0) {
        bool rate_is_flag = scenario_given_as_flag(scenario, &scenario->network.bits_per_s);
        if (rate_is_flag == scenario_given_as_flag(scenario, time))
            return fail_option(scenario, &scenario->network.bits_per_s, error,
                               "give either this or --packet-time");
        if (rate_is_flag)
            type_time_dist.free(time);
        else
            scenario->network.bits_per_s = 0;
    }
    if (scenario->network.bits_per_s > 0) {
        double bits =
            8 * (double)(scenario->network.packet_bytes + scenario->network.overhead_bytes);
        time->dist = dist_constant(picos_round(bits * PICOS_PER_S / scenario->network.bits_per_s));
        return (time->dist.base_ps > 0 && time->dist.base_ps <= PICOS_PER_DAY) ||
               fail_option(scenario, &scenario->network.bits_per_s, error,
                           "a packet must take from 1ps to a day");
    }
    if (time->text)
        return true;
    if (scenario_has_simulator(scenario) && !(time->text = strdup(PAPER_PACKET_TIME)))
        return fail_memory(error);
    return dist_parse(span_of(PAPER_PACKET_TIME), &time->dist, error);
}

bool scenario_resolve_traffic(struct scenario *scenario, struct error *error)
{
    if (!scenario_resolve_packet_time(scenario, error))
        return false;
    if (!resolve_pattern(scenario, error) || !scenario_resolve_apps(scenario, error))
        return false;
    if (scenario->replay.trace_path && scenario->traffic.loads.count &&
        scenario_given(scenario, &scenario->replay.speeds))
        return fail_option(scenario, &scenario->replay.speeds, error, "give either this or --load");
    if (scenario->traffic.loads.count || scenario->replay.trace_path ||
        scenario_is_collective(scenario))
        return true;
    bool sweeps =
        scenario->settings->command == COMMAND_BENCH && !scenario_has_live_backend(scenario);
    struct option_input input = {
        .text = span_of(scenario->resolved.closed_loop ? "1"
                        : sweeps                       ? "0.5,0.8,0.9"
                                                       : "0.8"),
        .field = &scenario->traffic.loads,
    };
    return type_loads.parse(&input, error);
}

/* Returns the mean gap at the lowest load above 0, or infinity if there is no such load. */
static double longest_mean_gap_ps(const struct scenario *scenario)
{
    double lowest = 0;
    for (size_t i = 0; i < scenario->traffic.loads.count; i++) {
        double load = LIST_ITEMS(double, scenario->traffic.loads)[i];
        if (load > 0 && (lowest == 0 || load < lowest))
            lowest = load;
    }
    return scenario_mean_gap_ps(scenario, lowest);
}

static uint64_t brief_message_count(const struct scenario *scenario, double gap_ps)
{
    double mean_packets = scenario_mean_packets(scenario);
    double count = fmax(BRIEF_SIM_LEAST, fmin(BRIEF_SIM_MOST, BRIEF_SIM_PACKETS / mean_packets));
    if (scenario->resolved.network || scenario_is_reliable(scenario))
        count = fmax(
            BRIEF_SIM_LEAST,
            fmin(count, BRIEF_NETWORK_S /
                            estimated_cost_s(scenario, ring_front(&scenario->scheduling.policies),
                                             1, mean_packets)));
    if (scenario_has_live_backend(scenario))
        count = fmax(BRIEF_LIVE_LEAST, fmin(fmin(BRIEF_LIVE_MOST, BRIEF_LIVE_PS / gap_ps),
                                            BRIEF_LIVE_PACKETS / mean_packets));
    double step = pow(10, floor(log10(count)));
    return (uint64_t)(floor(count / step) * step);
}

static bool resolve_length(struct scenario *scenario, struct error *error)
{
    double gap_ps = longest_mean_gap_ps(scenario);
    if (scenario->runs.duration_ps == PICOS_NEVER &&
        !scenario_given(scenario, &scenario->runs.messages))
        scenario->runs.duration_ps = scenario->runs.stop_ps;
    bool timed = scenario->runs.duration_ps != PICOS_NEVER;
    scenario->resolved.chooses_length =
        !timed && !scenario_given(scenario, &scenario->runs.messages);
    for (size_t i = 0; i < scenario->traffic.loads.count; i++)
        if (LIST_ITEMS(double, scenario->traffic.loads)[i] == 0 && !timed)
            return fail_option(scenario, &scenario->traffic.loads, error,
                               "load 0 has no messages to count, so it needs --duration");
    if (!scenario_given(scenario, &scenario->runs.messages))
        scenario->runs.messages = timed ? UNLIMITED : brief_message_count(scenario, gap_ps);

    double expected = fmin((double)scenario->runs.messages,
                           timed ? (double)scenario->runs.duration_ps / gap_ps : INFINITY);
    struct pattern pattern = scenario_pattern(scenario);
    if (!scenario_given(scenario, &scenario->runs.warmup) &&
        scenario->settings->command != COMMAND_GENERATE)
        scenario->runs.warmup =
            (uint64_t)fmin(WARMUP_SHARE * expected + 1e-6,
                           MOST_WARMUP_PER_SENDER * (double)pattern_senders(&pattern).count);
    double days = (expected + (double)scenario->runs.warmup) * gap_ps / (double)PICOS_PER_DAY;
    if (isfinite(gap_ps) && days > PICOS_LIMIT_DAYS)
        return fail_option(
            scenario, &scenario->runs.messages, error,
            "at this --load and packet time they take %.3g days, past the limit of %d", days,
            PICOS_LIMIT_DAYS);
    return true;
}

static bool check_trace_loads(struct scenario *scenario, struct error *error)
{
    if (!scenario_given(scenario, &scenario->runs.messages))
        scenario->runs.messages = UNLIMITED;
    if (scenario->runs.warmup >= scenario->resolved.trace->messages * scenario->workload.repeat)
        return fail_option(scenario, &scenario->runs.warmup, error,
                           "it leaves none of the trace's messages to measure");
    for (size_t i = 0; i < scenario->traffic.loads.count; i++)
        if (scenario->resolved.trace->last_ps == scenario->resolved.trace->first_ps ||
            LIST_ITEMS(double, scenario->traffic.loads)[i] == 0)
            return fail_option(
                scenario, &scenario->traffic.loads, error,
                LIST_ITEMS(double, scenario->traffic.loads)[i] == 0
                    ? "a trace cannot be slowed to 0"
                    : "the trace's messages all start at once, so no speed gives it a load");
    return true;
}

static bool add_default_peer(struct scenario *scenario, struct error *error)
{
    return type_text_list.parse(
        &(struct option_input){.text = span_of("auto"), .field = &scenario->live.peers}, error);
}

bool scenario_resolve_backends(struct scenario *scenario, struct error *error)
{
    bool node = scenario->settings->command == COMMAND_NODE;
    if (!node && !scenario->live.peers.count && !scenario->live.device)
        return true;
    const struct port_kind *kind = scenario->live.device ? &port_kind_dpdk : &port_kind_udp;
    if (!scenario_given(scenario, &scenario->runs.backends)) {
        scenario->runs.backends.count = 0;
        if (!type_backends.parse(&(struct option_input){.text = span_of(kind->name),
                                                        .field = &scenario->runs.backends},
                                 error))
            return fail_at(error, "--device");
    }
    for (size_t i = 0; i < scenario->runs.backends.count; i++) {
        const struct port_kind *port = LIST_ITEMS(struct backend, scenario->runs.backends)[i].port;
        if ((port && port != kind) || (!port && node))
            return fail_option(scenario, &scenario->runs.backends, error,
                               scenario->live.device
                                   ? "--device is for dpdk"
                                   : "between hosts it is udp, or dpdk with a --device");
    }
    if (node || !scenario_has_live_backend(scenario))
        return true;
    if (!scenario->live.peers.count && !add_default_peer(scenario, error))
        return false;
    uint64_t nodes = scenario->live.peers.count + 1;
    if (scenario->live.peers.count > (scenario->replay.trace_path ? 1 : MOST_PEERS) ||
        (scenario_given(scenario, &scenario->network.nodes) && scenario->network.nodes != nodes))
        return fail_option(scenario, &scenario->live.peers, error,
                           "give one for each node but this one: at most %d, or one for a trace",
                           MOST_PEERS);
    scenario->network.nodes = nodes;
    return true;
}

static bool check_live_backends(const struct scenario *scenario, struct error *error)
{
    for (size_t i = 0; i < scenario->runs.backends.count; i++) {
        const struct port_kind *port = LIST_ITEMS(struct backend, scenario->runs.backends)[i].port;
        if (port && scenario->network.packet_bytes > port->longest_frame - WIRE_HEADER_BYTES)
            return fail_option(scenario, &scenario->network.packet_bytes, error,
                               "on %s the limit is %zu bytes", port->name,
                               port->longest_frame - WIRE_HEADER_BYTES);
    }
    return !scenario_has_live_backend(scenario) || check_live_tasks(scenario, error);
}

static bool check_replications(const struct scenario *scenario, struct error *error)
{
    const void *asked = scenario->runs.precision > 0      ? (const void *)&scenario->runs.precision
                        : scenario->runs.replications > 1 ? &scenario->runs.replications
                                                          : NULL;
    if (asked && (scenario->output.log_path || scenario_has_live_backend(scenario)))
        return fail_option(scenario, asked, error, "it is for simulations without a --log");
    if (ranks_count() > 1 && scenario->output.log_path && !scenario_has_live_backend(scenario))
        return fail_option(scenario, &scenario->output.log_path, error,
                           "simulations under MPI keep none");
    uint64_t partitions = scenario->runs.partitions;
    if (ranks_count() > 1 && partitions != AUTO_PARTITIONS && partitions > 1 &&
        partitions != (uint64_t)ranks_count())
        return fail_option(scenario, &scenario->runs.partitions, error,
                           "under MPI each rank is one partition, so it must be %d, 1 or auto",
                           ranks_count());
    return ranks_count() == 1 || !scenario->replay.trace_path ||
           strcmp(scenario->replay.trace_path, "-") != 0 ||
           fail_input(error, "under MPI a trace must be a file that every rank can read");
}

static uint64_t core_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (uint64_t)CPU_COUNT(&allowed) : 1;
}

/* A trace has its own nodes, and so builds the topology once it has been read. */
static bool resolve_work(struct scenario *scenario, struct error *error)
{
    if (scenario->replay.trace_path)
        return scenario_resolve_traffic(scenario, error) && scenario_load_trace(scenario, error) &&
               scenario_check_workload(scenario, error) &&
               scenario_resolve_routes(scenario, error) && check_trace_loads(scenario, error);
    return scenario_build_topology(scenario, (uint32_t)scenario->network.nodes, error) &&
           scenario_resolve_traffic(scenario, error) && scenario_resolve_routes(scenario, error) &&
           (scenario_is_collective(scenario) ? scenario_resolve_collective
                                             : resolve_length)(scenario, error) &&
           scenario_check_workload(scenario, error);
}

bool scenario_resolve(struct scenario *scenario, struct error *error)
{
    if (!scenario_resolve_backends(scenario, error) || !check_replications(scenario, error) ||
        !check_live_backends(scenario, error) || !scenario_resolve_host(scenario, error) ||
        !scenario_read_topology(scenario, error) || !resolve_work(scenario, error))
        return false;
    if (!scenario_given(scenario, &scenario->tuning.stage))
        scenario->tuning.stage = scenario->resolved.network || scenario_is_reliable(scenario)
                                     ? TUNED_STAGE_TOTAL
                                     : TUNED_STAGE_QUEUE;
    if (!scenario->runs.jobs)
        scenario->runs.jobs = core_count();
    return true;
}
