#include "nicsim/network/partition.h"

#include <stdlib.h>

/* The placer gives each vertex an owner, outwards from the hosts, one layer after another. */
struct placer {
    const struct topology *topology;
    uint32_t count;
    uint16_t *owners;
    uint32_t *order, *depths; /* the breadth-first queue; by vertex, from 1, or 0 if not reached */
    size_t reached;
    uint32_t ports[MOST_PARTITIONS]; /* how many each partition has been given */
};

static uint32_t first_port_of(const struct topology *topology, uint32_t vertex)
{
    return vertex < topology->vertex_count ? topology->vertices[vertex].first_port
                                           : topology->port_count;
}

static void own_nodes(struct partition *partition, const struct topology *topology, uint32_t first,
                      uint32_t end)
{
    partition->nodes = (struct index_span){.first = first, .end = end};
    partition->nics = (struct index_span){.first = first_port_of(topology, first),
                                          .end = first_port_of(topology, end)};
}

struct partition partition_whole(const struct topology *topology, uint32_t node_count)
{
    struct partition partition = {.count = 1};
    own_nodes(&partition, topology, 0, node_count);
    return partition;
}

static uint32_t first_neighbour(const struct topology *topology, uint32_t vertex)
{
    const struct vertex *own = &topology->vertices[vertex];
    return own->port_count ? topology->ports[own->first_port].to : NO_VERTEX;
}

/* A share begins with the first host of a switch, if there is one near its even place. */
static uint32_t first_node_of(const struct topology *topology, uint32_t node_count, uint32_t number,
                              uint32_t count)
{
    uint32_t even = (uint32_t)((uint64_t)node_count * number / count);
    uint32_t most_shift = node_count / count / 8;
    for (uint32_t node = even; node && node < node_count && even - node <= most_shift; node--)
        if (first_neighbour(topology, node) != first_neighbour(topology, node - 1))
            return node;
    return even;
}

static void place(struct placer *placer, uint32_t vertex, uint32_t owner)
{
    const struct vertex *own = &placer->topology->vertices[vertex];
    placer->owners[vertex] = (uint16_t)owner;
    placer->ports[owner] += own->port_count;
    for (uint32_t port = own->first_port; port < own->first_port + own->port_count; port++) {
        uint32_t next = placer->topology->ports[port].to;
        if (!placer->depths[next]) {
            placer->depths[next] = placer->depths[vertex] + 1;
            placer->order[placer->reached++] = next;
        }
    }
}

/* Among the partitions that have many of a vertex's links towards the hosts, this picks the one
 * with the fewest ports. */
static uint32_t choose_owner(const struct placer *placer, uint32_t vertex)
{
    const struct vertex *own = &placer->topology->vertices[vertex];
    uint32_t links[MOST_PARTITIONS], most = 0, best = 0;
    memset(links, 0, placer->count * sizeof *links);
    for (uint32_t port = own->first_port; port < own->first_port + own->port_count; port++) {
        uint32_t next = placer->topology->ports[port].to;
        if (placer->depths[next] < placer->depths[vertex] && ++links[placer->owners[next]] > most)
            most = links[best = placer->owners[next]];
    }
    for (uint32_t owner = 0; owner < placer->count; owner++)
        if (2 * links[owner] >= most && placer->ports[owner] < placer->ports[best])
            best = owner;
    return best;
}

static void spread(struct placer *placer, uint32_t node_count)
{
    for (uint32_t node = 0; node < node_count; node++)
        placer->depths[node] = 1;
    for (uint32_t owner = 0, node = 0; owner < placer->count; owner++)
        for (uint32_t end = first_node_of(placer->topology, node_count, owner + 1, placer->count);
             node < end; node++)
            place(placer, node, owner);
    for (size_t i = 0; i < placer->reached; i++)
        place(placer, placer->order[i], choose_owner(placer, placer->order[i]));
}

bool partition_cut(struct partition *partition, const struct topology *topology, uint32_t number,
                   uint32_t count, enum host_placement placement)
{
    if (count == 1)
        return true;
    uint32_t node_count = partition->nodes.end;
    bool spreads_hosts = placement == HOSTS_SPREAD;
    struct placer placer = {
        .topology = topology,
        .count = spreads_hosts ? count : count - 1,
        .owners = calloc(topology->vertex_count, sizeof *placer.owners),
        .order = calloc(topology->vertex_count, sizeof *placer.order),
        .depths = calloc(topology->vertex_count, sizeof *placer.depths),
    };
    bool ok = placer.owners && placer.order && placer.depths;
    if (ok)
        spread(&placer, node_count);
    for (uint32_t vertex = 0; ok && !spreads_hosts && vertex < topology->vertex_count; vertex++)
        placer.owners[vertex] = vertex < node_count ? 0 : (uint16_t)(placer.owners[vertex] + 1);
    free(placer.order);
    free(placer.depths);

    *partition = (struct partition){.number = number, .count = count, .owners = placer.owners};
    if (spreads_hosts)
        own_nodes(partition, topology, first_node_of(topology, node_count, number, count),
                  first_node_of(topology, node_count, number + 1, count));
    else
        own_nodes(partition, topology, 0, number ? 0 : node_count);
    return ok;
}

void partition_free(struct partition *partition)
{
    free(partition->owners);
    partition->owners = NULL;
}
