/* Reads the counts of a network's ports, for reports and for finding a fault. */
#include <stdio.h>

#include "nicsim/network/port.h"

#define MOST_NAMED_LINKS 4

/* The sums hold ends less starts, so whatever is still going on is taken to end now. */
struct port_counts network_port_counts(const struct network *network, uint32_t number)
{
    const struct network_port *port = port_at(network, number);
    const struct port_extras *extras = &network->extras[number];
    picos now_ps = network->now_ps;
    return (struct port_counts){
        .busy_ps = (double)(port->busy_ps + (port->busy ? now_ps : 0)),
        .blocked_ps = (double)(extras->blocked_ps + (port->blocked ? now_ps : 0)),
        .dropped_ps = extras->dropped_ps,
        .queue_area = (double)(port->queue_area + (int128)now_ps * port->queue_length),
        .queue_peak = port->queue_peak,
        .drops = extras->drops,
        .marks = extras->marks,
    };
}

uint64_t network_queue_length(const struct network *network, uint32_t port)
{
    return port_at(network, port)->queue_length;
}

void network_reset_peaks(struct network *network)
{
    for (uint32_t port = 0; port < network->layout->topology->port_count; port++)
        if (layout_owns_port(network->layout, port))
            port_at(network, port)->queue_peak =
                port_at(network, port)->listed ? 0 : port_at(network, port)->queue_length;
}

bool network_check_empty(const struct network *network, struct error *error)
{
    if (!network->packet_count)
        return true;
    const struct topology *topology = network->layout->topology;
    char links[600] = "";
    size_t used = 0, named = 0;
    for (uint32_t port = 0; port < topology->port_count && named < MOST_NAMED_LINKS; port++)
        if (port_at(network, port)->queued_bytes)
            used += (size_t)snprintf(links + used, sizeof links - used, "%s%.60s to %.60s",
                                     named++ ? ", " : "",
                                     topology->vertices[topology->ports[port].from].name,
                                     topology->vertices[topology->ports[port].to].name);
    return fail_run(error,
                    "the network has stopped moving, with packets that wait for credit from %s; "
                    "please report it as a bug",
                    links);
}
