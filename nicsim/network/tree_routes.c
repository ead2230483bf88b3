#include "nicsim/network/tree_routes.h"

#include <assert.h>
#include <stdlib.h>

#include "nicsim/network/shape.h"

bool tree_routes_build(struct routes *routes)
{
    const struct topology *topology = routes->topology;
    if (!topology->shape || !topology->shape->is_tree || topology_first_dead_link(topology))
        return true;
    if (!(routes->tree = calloc(topology->switch_count, sizeof *routes->tree)))
        return false;
    for (uint32_t vertex = topology->host_count; vertex < topology->vertex_count; vertex++) {
        const struct vertex *own = &topology->vertices[vertex];
        const struct topology_port *ports = &topology->ports[own->first_port];
        struct tree_switch row = {
            .first_host = ports->to, .hosts_per_port = 1, .first_port = own->first_port};
        while (row.down_count < own->port_count && ports[row.down_count].to < vertex)
            row.down_count++;
        row.up_count = own->port_count - row.down_count;
        if (!topology_is_host(topology, ports->to)) {
            const struct tree_switch *child = &routes->tree[ports->to - topology->host_count];
            row.first_host = child->first_host;
            row.hosts_per_port = child->hosts_per_port * child->down_count;
        }
        assert(row.hosts_per_port > 0); /* Every switch of a tree has a host below it. */
        row.ports_per_host = UINT32_MAX / row.hosts_per_port + UINT64_C(1);
        routes->tree[vertex - topology->host_count] = row;
    }
    return true;
}
