#include "bench/run/resolve_programs.h"

#include <inttypes.h>

#include "bench/options/option_types.h"
#include "bench/options/settings.h"
#include "bench/run/resolve.h"
#include "bench/run/resolve_host.h"
#include "emulator/live.h"
#include "emulator/programs/programs.h"

#define DEFAULT_BITS_PER_S 1e9
#define ETHERNET_MTU 1500

/* With the headers of each of its segments, a frame stays within this. */
#define FRAME_SIZES "20B-84000B"

static bool replace_option(struct scenario *scenario, const char *name, const char *text,
                           struct error *error)
{
    const struct option_row *row = option_find(span_of(name));
    void *field = (char *)scenario + row->offset;
    row->type->free(field);
    return row->type->parse(
        &(struct option_input){
            .row = row, .scenario = scenario, .text = span_of(text), .field = field},
        error);
}

static bool take_defaults(struct scenario *scenario, struct error *error)
{
    struct network_options *network = &scenario->network;
    if (!scenario_given(scenario, &network->packet_bytes))
        network->packet_bytes = ETHERNET_MTU;
    if (!scenario_given(scenario, &network->overhead_bytes))
        network->overhead_bytes = ETHERNET_FRAMING_BYTES;
    if (!scenario_given(scenario, &network->last_packet))
        network->last_packet = LAST_PACKET_SHORT;
    if (!scenario_given(scenario, &network->flow_control))
        network->flow_control = FLOW_DROP;
    if (!scenario_given(scenario, &scenario->scheduling.policies))
        scenario->scheduling.policies.count = 1; /* The first of the usual ones is fifo. */
    return replace_option(scenario, "sizes", FRAME_SIZES, error);
}

static bool check_commands(struct scenario *scenario, struct error *error)
{
    struct ring *commands = &scenario->programs.background;
    uint64_t count = scenario->network.nodes;
    for (size_t i = 0; i < commands->count; i++) {
        struct node_range *nodes = &LIST_ITEMS(struct background_command, *commands)[i].nodes;
        nodes->count = nodes->count ? nodes->count : (uint32_t)count;
        if (nodes->first + nodes->count > count)
            return fail_option(scenario, commands, error,
                               "there is no node %u: they go from 0 to %" PRIu64 "%s",
                               nodes->first + nodes->count - 1, count - 1,
                               scenario->resolved.network ? "" : "; --nodes makes more");
    }
    return true;
}

static bool check_limits(const struct scenario *scenario, struct error *error)
{
    const struct network_options *network = &scenario->network;
    if (scenario->scheduling.policies.count > 1 || scenario->receiver.rx_buffers.count > 1)
        return fail_option(scenario,
                           scenario->scheduling.policies.count > 1 ? &scenario->scheduling.policies
                                                                   : &scenario->receiver.rx_buffers,
                           error, "the programs run once, so give one");
    if (network->packet_bytes < LEAST_MTU || network->packet_bytes > UINT16_MAX)
        return fail_option(scenario, &network->packet_bytes, error,
                           "it is the nodes' MTU, and must be from %d to %d", LEAST_MTU,
                           UINT16_MAX);
    return network->nodes <= MOST_PROGRAM_NODES ||
           fail_option(scenario,
                       scenario_given(scenario, &network->nodes) ? (const void *)&network->nodes
                                                                 : &network->topology,
                       error,
                       "programs can have at most %d nodes; --nodes takes a topology's first hosts",
                       MOST_PROGRAM_NODES);
}

bool scenario_resolve_programs(struct scenario *scenario, struct error *error)
{
    scenario->resolved.has_programs = true;
    if (!take_defaults(scenario, error) || !scenario_resolve_host(scenario, error) ||
        !check_live_tasks(scenario, error) || !scenario_read_topology(scenario, error) ||
        !scenario_build_topology(scenario, (uint32_t)scenario->network.nodes, error) ||
        !check_limits(scenario, error) || !check_commands(scenario, error))
        return false;
    if (scenario_measures_ports(scenario))
        scenario->network.bits_per_s = DEFAULT_BITS_PER_S;
    return scenario_resolve_packet_time(scenario, error) &&
           scenario_resolve_routes(scenario, error);
}
