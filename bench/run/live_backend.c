#include "bench/run/live_backend.h"

#include <math.h>

#include "bench/run/resolve.h"
#include "emulator/calibrate.h"

/* On a loop one thread does all the work: paced bursts are short and cost more, and it must catch
 * up. */
#define LOOP_HEADROOM 1.5
#define SWITCHED_LOOP_HEADROOM 3.0 /* where packets go one by one */

#define HOP_HEADROOM 0.5 /* for each link of a path */

/* Taking a real link as a little slower than it seems lets any queue below the scheduler drain. */
#define LINK_MARGIN 1.01

/* A pace with less room than this to the port's own leaves none for catching up. */
#define LEAST_HEADROOM 1.3

/* A frame crosses a loop in a few microseconds. */
#define LOOP_ROUND_TRIP_PS (10 * PICOS_PER_US)

#define PACE_CHECK_PS (250 * PICOS_PER_MS)
#define PACE_CHECK_TOLERANCE 1.1

bool parse_addresses(const struct scenario *scenario, const struct ring *texts,
                     const struct port_kind *kind, struct address *addresses, struct error *error)
{
    for (size_t i = 0; i < texts->count; i++) {
        if (!kind->parse_address(span_of(LIST_ITEMS(char *, *texts)[i]), &addresses[i], error)) {
            scenario_locate(scenario, texts, error);
            return false;
        }
    }
    return true;
}

struct port *open_node_port(const struct scenario *scenario, const char *listen,
                            struct error *error)
{
    const struct port_kind *kind = scenario->live.device ? &port_kind_dpdk : &port_kind_udp;
    struct port_config config = {PORT_NODE, .device = scenario->live.device,
                                 .eal_arguments = scenario->live.eal};
    if (!kind->open)
        error_set(error, ERROR_INPUT, "--device: this build has no DPDK");
    else if (scenario->live.device || kind->parse_address(span_of(listen), &config.address, error))
        return kind->open(&config, error);
    else
        scenario_locate(scenario, &scenario->live.listen, error);
    return NULL;
}

struct link_config live_backend_link(const struct live_backend *live,
                                     const struct scenario *scenario)
{
    struct link_config link = scenario_link(scenario);
    if (live && live->packet_ps)
        link.packet_time = dist_constant(live->packet_ps);
    return link;
}

static picos whole_nanoseconds(double time_ps)
{
    return (picos)ceil(time_ps / PICOS_PER_NS) * PICOS_PER_NS;
}

/* Where the processor is the limit, single packets cost more than the bursts of a flood did. */
static bool check_pace(struct live_backend *live, const struct scenario *scenario,
                       struct error *error)
{
    struct link_config link = live_backend_link(live, scenario);
    if (live->packet_ps < FAST_PACKET_PS) {
        bool ran = calibrate_rehearse(&live->testbed, &link, &live->packet_ps, error);
        live->packet_ps = whole_nanoseconds((double)live->packet_ps);
        return ran;
    }
    struct dist times;
    bool ok = calibrate_paced(&live->testbed, &link, PACE_CHECK_PS, &times, error);
    if (ok && dist_mean_ps(&times) > PACE_CHECK_TOLERANCE * (double)live->packet_ps)
        live->packet_ps = whole_nanoseconds(dist_mean_ps(&times));
    dist_free(&times);
    return ok;
}

static bool measure(struct live_backend *live, const struct scenario *scenario, struct error *error)
{
    struct link_config link = scenario_link(scenario);
    bool wanted = scenario_measures_ports(scenario);
    picos port_ps;
    live->round_trip_ps = LOOP_ROUND_TRIP_PS;
    if (!wanted && !live->testbed.peers)
        return true;
    if (!calibrate_flat_out(&live->testbed, &link, &port_ps, error))
        return false;
    if (!live->testbed.peers) {
        struct pattern pattern = scenario_pattern(scenario);
        double senders = scenario->resolved.trace ? (double)scenario->network.nodes
                                                  : pattern_sender_count(&pattern);
        const struct routes *routes = scenario_routes(scenario);
        double headroom = scenario_has_switches(scenario) ? SWITCHED_LOOP_HEADROOM : LOOP_HEADROOM;
        headroom += routes ? HOP_HEADROOM * routes->longest_path : 0;
        live->packet_ps = whole_nanoseconds(headroom * senders * (double)port_ps);
        return true;
    }
    port_ps = whole_nanoseconds(LINK_MARGIN * (double)port_ps);
    live->testbed.pace = (struct pace){port_ps, wanted || dist_mean_ps(&link.packet_time) <
                                                              LEAST_HEADROOM * (double)port_ps};
    live->packet_ps = wanted ? port_ps : 0;
    return !wanted || check_pace(live, scenario, error);
}

bool live_backend_open(struct live_backend *live, const struct scenario *scenario,
                       const struct port_kind *kind, struct error *error)
{
    if (live->kind == kind && live->scenario == scenario)
        return true;
    live_backend_close(live);
    struct link_config link = scenario_link(scenario);
    if (!parse_addresses(scenario, &scenario->live.peers, kind, live->peers, error))
        return false;
    struct port_config config = {scenario->live.peers.count ? PORT_DRIVER : PORT_LOOP,
                                 live_frame_bytes(&link), live->peers[0], scenario->live.device,
                                 scenario->live.eal};
    live->testbed = (struct testbed){kind->open(&config, error),
                                     scenario->live.peers.count ? live->peers : NULL,
                                     .peer_count = scenario->live.peers.count,
                                     .mean_message_packets = scenario_mean_packets(scenario)};
    live->kind = kind;
    live->scenario = scenario;
    return live->testbed.port && measure(live, scenario, error);
}

void live_backend_close(struct live_backend *live)
{
    if (live->testbed.port)
        live->testbed.port->close(live->testbed.port);
    *live = (struct live_backend){0};
}
