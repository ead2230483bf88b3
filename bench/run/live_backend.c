#include "bench/run/live_backend.h"

#include <math.h>

#include "bench/run/live_port.h"
#include "bench/run/scenario_queries.h"
#include "emulator/calibrate.h"

/*
 * On a loop, one thread both sends and receives. Paced bursts are short and cost more than those of
 * a flood, and the thread must catch up. So its packet time is longer by these factors.
 */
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

static double loop_headroom(const struct scenario *scenario)
{
    struct pattern pattern = scenario_pattern(scenario);
    const struct routes *routes = scenario_routes(scenario);
    double senders = scenario->resolved.trace || scenario_adds_messages(scenario)
                         ? (double)scenario->network.nodes
                         : pattern_sender_count(&pattern);
    bool one_by_one = scenario_has_switches(scenario) || scenario_is_reliable(scenario);
    return senders * ((one_by_one ? SWITCHED_LOOP_HEADROOM : LOOP_HEADROOM) +
                      (routes ? HOP_HEADROOM * routes->longest_path : 0));
}

/* Where the real link is the limit, a flood goes as fast with a transport as without. */
static bool allow_for_transport(struct live_backend *live, const struct link_config *link,
                                struct error *error)
{
    struct flood flood;
    if (!calibrate_flat_out(&live->testbed, link, true, &flood, error))
        return false;
    if ((double)flood.packet_ps >
        PACE_CHECK_TOLERANCE * (double)live->testbed.pace.port_packet_ps) {
        live->packet_ps = picos_max(
            live->packet_ps, whole_nanoseconds(SWITCHED_LOOP_HEADROOM * (double)flood.packet_ps));
        live->testbed.pace.port_limited = false;
    }
    return true;
}

static bool measure(struct live_backend *live, const struct scenario *scenario, struct error *error)
{
    struct link_config link = scenario_link(scenario);
    bool wanted = scenario_measures_ports(scenario), is_loop = !live->testbed.peers;
    struct flood flood;
    live->round_trip_ps = LOOP_ROUND_TRIP_PS;
    if (!wanted && is_loop)
        return true;
    if (!calibrate_flat_out(&live->testbed, &link, is_loop && scenario_is_reliable(scenario),
                            &flood, error))
        return false;
    if (is_loop) {
        live->packet_ps = whole_nanoseconds(loop_headroom(scenario) * (double)flood.packet_ps);
        return true;
    }
    picos port_ps = whole_nanoseconds(LINK_MARGIN * (double)flood.packet_ps);
    live->testbed.pace =
        (struct pace){.port_packet_ps = port_ps,
                      .port_limited = wanted || dist_mean_ps(&link.packet_time) <
                                                    LEAST_HEADROOM * (double)port_ps};
    live->packet_ps = wanted ? port_ps : 0;
    live->round_trip_ps = picos_max(LOOP_ROUND_TRIP_PS, flood.round_trip_ps);
    return !wanted ||
           (check_pace(live, scenario, error) &&
            (!scenario_is_reliable(scenario) || allow_for_transport(live, &link, error)));
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? !strcmp(a, b) : a == b;
}

/* A device stays open through a sweep: opening it again takes its link down, and af_xdp cannot. */
static bool has_device_for(const struct live_backend *live, const struct scenario *scenario,
                           size_t frame_bytes)
{
    if (!live->testbed.port || !scenario->live.device)
        return false;
    const struct live_options *had = &live->scenario->live, *wanted = &scenario->live;
    return frame_bytes <= live->testbed.port->longest_frame &&
           same_text(had->device, wanted->device) && same_text(had->address, wanted->address) &&
           same_text(had->gateway, wanted->gateway);
}

bool live_backend_open(struct live_backend *live, const struct scenario *scenario,
                       const struct port_kind *kind, struct error *error)
{
    if (live->kind == kind && live->scenario == scenario)
        return true;
    struct link_config link = scenario_link(scenario);
    struct port *port = live->testbed.port;
    if (!has_device_for(live, scenario, live_frame_bytes(&link))) {
        live_backend_close(live);
        port = open_driver_port(scenario, kind, live_frame_bytes(&link), live->peers, error);
    }
    live->packet_ps = 0;
    live->testbed = (struct testbed){.port = port,
                                     .peers = scenario->live.peers.count ? live->peers : NULL,
                                     .peer_count = scenario->live.peers.count,
                                     .mean_message_packets = scenario_mean_packets(scenario)};
    live->kind = kind;
    live->scenario = scenario;
    bool ok = live->testbed.port && measure(live, scenario, error);
    live->testbed.pace.heeds_dscp = scenario->transport.sets_dscp;
    return ok;
}

void live_backend_close(struct live_backend *live)
{
    if (live->testbed.port)
        live->testbed.port->close(live->testbed.port);
    *live = (struct live_backend){0};
}
