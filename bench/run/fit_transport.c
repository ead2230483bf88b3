#include "bench/run/fit_transport.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/resolve_network.h"
#include "bench/run/size_sample.h"
#include "nicsim/base/units.h"

/* A window this large is still open after it has been halved, and while acknowledgements wait. */
#define WINDOW_ROUND_TRIPS 2
#define SPARE_WINDOW_PACKETS 8

/* DCTCP needs a seventh of a round trip in theory, and more where packets come in bursts. */
#define ECN_ROUND_TRIPS (1.0 / 3)
#define LEAST_ECN_PACKETS 10

#define GIVE_UP_PS PICOS_PER_S
#define LIVE_GIVE_UP_PS (10 * PICOS_PER_S)
#define GIVE_UP_ROUND_TRIPS 1000
#define GIVE_UP_STALLS 4

/* A process that polls a port and does a model's work besides answers no sooner than this. */
#define LEAST_LIVE_ROUND_TRIP_PS (100 * PICOS_PER_US)

static bool find_round_trip(const struct scenario *scenario, const struct link_config *link,
                            const struct switch_config *switches, double *round_trip_ps,
                            struct error *error)
{
    struct layout layout;
    bool ok = layout_init(&layout, scenario_routes(scenario), (uint32_t)scenario->network.nodes,
                          link, switches, error);
    *round_trip_ps = ok ? fmax(layout_round_trip_ps(&layout), dist_mean_ps(&link->packet_time)) : 0;
    layout_free(&layout);
    return ok;
}

static picos give_up_time(const struct scenario *scenario, double round_trip_ps, bool is_live)
{
    if (scenario->transport.give_up_ps != PICOS_NEVER)
        return scenario->transport.give_up_ps;
    double longest_ps = fmax(GIVE_UP_ROUND_TRIPS * round_trip_ps,
                             GIVE_UP_STALLS * (double)scenario->network.stalls.length_ps);
    return picos_max(is_live ? LIVE_GIVE_UP_PS : GIVE_UP_PS,
                     picos_round(fmin(longest_ps, PICOS_PER_DAY)));
}

/*
 * The packets of all granted messages may meet at one port, so they must fit into a buffer that all
 * priorities share.
 */
static uint32_t default_overcommit(const struct scenario *scenario, const struct transport_fit *fit,
                                   const struct link_config *link)
{
    const struct transport_config *config = &fit->config;
    uint64_t levels = config->priorities - config->unscheduled_priorities,
             buffer = fit->switches.port_packets;
    if (!buffer)
        buffer = default_buffer_packets(link, fit->switches.delay_ps, FLOW_DROP, false);
    bool is_shared = fit->switches.flow_control == FLOW_DROP || !scenario_routes(scenario);
    if (is_shared && scenario_has_switches(scenario))
        levels =
            min_u64(levels, buffer / packets_for(config->unscheduled_bytes, config->packet_bytes));
    return (uint32_t)max_u64(1, levels);
}

static bool fit_grants(const struct scenario *scenario, const struct link_config *link,
                       struct transport_fit *fit, struct error *error)
{
    struct size_sample sample;
    bool ok = scenario_sample_sizes(scenario, &sample, error);
    if (ok)
        transport_choose_priorities(&fit->config, sample.sizes, sample.count);
    free(sample.sizes);
    fit->config.overcommit = scenario->transport.overcommit
                                 ? (uint32_t)scenario->transport.overcommit
                                 : default_overcommit(scenario, fit, link);
    return ok;
}

static uint64_t given_or(uint64_t given_bytes, double packets, const struct link_config *link)
{
    return given_bytes
               ? given_bytes
               : (uint64_t)fmin(ceil(packets) * (double)link->packet_bytes, (double)BYTES_LIMIT);
}

bool fit_transport(const struct scenario *scenario, const struct link_config *link,
                   picos port_round_trip_ps, struct transport_fit *fit, struct error *error)
{
    const struct transport_options *options = &scenario->transport;
    const struct transport_kind *kind = scenario_transport(scenario);
    double round_trip_ps;
    *fit = (struct transport_fit){.switches = scenario_switches(scenario)};
    if (!scenario_is_reliable(scenario))
        return true;
    if (!find_round_trip(scenario, link, &fit->switches, &round_trip_ps, error))
        return false;
    if (port_round_trip_ps)
        round_trip_ps = fmax(round_trip_ps + (double)port_round_trip_ps, LEAST_LIVE_ROUND_TRIP_PS);
    double packets = round_trip_ps / dist_mean_ps(&link->packet_time);
    fit->config = (struct transport_config){
        .id = (enum transport_id)options->kind,
        .packet_bytes = link->packet_bytes,
        .round_trip_ps = picos_round(fmin(round_trip_ps, PICOS_PER_DAY)),
        .give_up_ps = give_up_time(scenario, round_trip_ps, port_round_trip_ps > 0),
        .window_bytes = given_or(options->window_bytes,
                                 WINDOW_ROUND_TRIPS * packets + SPARE_WINDOW_PACKETS, link),
        .unscheduled_bytes = given_or(options->unscheduled_bytes, packets, link),
        .overcommit = 1,
        .priorities = (uint32_t)options->priorities,
        .unscheduled_priorities = 1,
    };
    if (kind->heeds_marks && !scenario_given(scenario, &scenario->network.ecn_packets)) {
        fit->switches.marks = true;
        fit->switches.ecn_packets =
            (uint64_t)fmax(LEAST_ECN_PACKETS, ceil(ECN_ROUND_TRIPS * packets));
    }
    return !kind->awaits_grants || fit_grants(scenario, link, fit, error);
}
