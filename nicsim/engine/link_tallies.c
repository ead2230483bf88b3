#include "nicsim/engine/link_tallies.h"

#include <math.h>
#include <stdlib.h>

/* The busiest of thousands of links is seldom further above its true load than this. */
#define STANDARD_ERRORS 4

bool link_tallies_init(struct link_tallies *tallies, struct network *network)
{
    const struct topology *topology = network->layout->topology;
    struct link_result *links = calloc(topology->port_count, sizeof *links);
    if (!links)
        return false;
    for (uint32_t port = 0; port < topology->port_count; port++)
        if (layout_owns_port(network->layout, port))
            links[port] = (struct link_result){.from = topology->ports[port].from,
                                               .to = topology->ports[port].to};
    *tallies = (struct link_tallies){
        .network = network, .result = {.links = links, .link_count = topology->port_count}};
    return true;
}

void link_tallies_free(struct link_tallies *tallies)
{
    free(tallies->result.links);
    *tallies = (struct link_tallies){0};
}

void link_tallies_open(struct link_tallies *tallies)
{
    if (!tallies->network)
        return;
    network_catch_up(tallies->network);
    network_reset_peaks(tallies->network);
    for (uint32_t port = 0; port < tallies->result.link_count; port++)
        if (layout_owns_port(tallies->network->layout, port))
            tallies->result.links[port].counts = network_port_counts(tallies->network, port);
}

void link_tallies_close(struct link_tallies *tallies, double period_ps)
{
    if (!tallies->network || tallies->closed)
        return;
    network_catch_up(tallies->network);
    tallies->closed = true;
    tallies->result.period_ps = period_ps;
    for (uint32_t port = 0; port < tallies->result.link_count; port++) {
        struct port_counts *counts = &tallies->result.links[port].counts;
        if (layout_owns_port(tallies->network->layout, port))
            *counts = port_counts_since(network_port_counts(tallies->network, port), counts);
    }
}

/*
 * Every packet that was routed to a link has by now crossed it, or been dropped there for good. So
 * this needs no formula for the pattern, and holds for adaptive routes too. The noise is that of a
 * compound Poisson sum.
 */
void link_tallies_find_bottleneck(struct link_tallies *tallies, const struct demand *demand,
                                  picos arrivals_ps, bool resends)
{
    if (!tallies->network || !(demand->load > 0) || arrivals_ps <= 0)
        return;
    double weighted_size = demand->size_moments[1] / demand->size_moments[0];
    for (uint32_t port = 0; port < tallies->result.link_count; port++) {
        struct port_counts counts = network_port_counts(tallies->network, port);
        double asked_ps = counts.busy_ps + (resends ? 0 : counts.dropped_ps);
        double noise_ps = sqrt(asked_ps * (weighted_size + 1) *
                               layout_port(tallies->network->layout, port)->packet_ps);
        tallies->surely_asked = fmax(tallies->surely_asked,
                                     (asked_ps - STANDARD_ERRORS * noise_ps) / (double)arrivals_ps);
        if (asked_ps / (double)arrivals_ps > tallies->result.bottleneck_load) {
            tallies->result.bottleneck = port;
            tallies->result.bottleneck_load = asked_ps / (double)arrivals_ps;
        }
    }
}
