#include "bench/run/cost.h"

#include <math.h>

#include "bench/run/resolve_network.h"
#include "bench/run/scenario_queries.h"

/* These are the costs of the simulator's steps, in seconds of a core of about 2.5 GHz. */
#define MESSAGE_S 60e-9
#define HOST_MESSAGE_S 250e-9
#define DRAWN_PACKET_S 8e-9
#define SCHEDULED_PACKET_S 25e-9
#define SWITCHED_PACKET_S 95e-9
#define HOP_S 85e-9
#define TRANSPORT_PACKET_S 300e-9

/* A large network waits for memory, so a crossbar costs twice as much at this size. */
#define NODES_THAT_DOUBLE_IT 3000.0

double estimated_cost_s(const struct scenario *scenario, const struct policy *policy,
                        double messages, double packets)
{
    struct link_config link = scenario_link(scenario);
    bool one_by_one = policy->kind->takes_turns || scenario_adds_messages(scenario) ||
                      scenario->resolved.closed_loop || link.loss > 0 || link.stalls.length_ps ||
                      scenario->receiver.reassembly_timeout_ps != PICOS_NEVER;
    const struct routes *routes = scenario_routes(scenario);
    double nodes = (double)scenario->network.nodes;
    double switched_s =
        routes ? HOP_S * routes->longest_path * (1 + sqrt(2 * nodes / NODES_THAT_DOUBLE_IT))
               : SWITCHED_PACKET_S * (1 + nodes / NODES_THAT_DOUBLE_IT);
    one_by_one |= scenario_keeps_links(scenario) || scenario->network.jitter.text;
    double packet_s = scenario_has_switches(scenario) ? switched_s
                      : one_by_one                    ? SCHEDULED_PACKET_S
                      : link_constant_time(&link)     ? 0
                                                      : DRAWN_PACKET_S;
    if (scenario_is_reliable(scenario))
        packet_s = TRANSPORT_PACKET_S +
                   (scenario_transport(scenario)->awaits_grants ? 2 : 1.5) * switched_s;
    return messages * (scenario->host.tasks.count ? HOST_MESSAGE_S : MESSAGE_S) +
           packets * packet_s;
}
