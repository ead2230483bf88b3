#include "nicsim/network/distances.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/network/shape.h"

#define UNSEEN UINT32_MAX

struct search {
    const struct topology *topology;
    uint32_t *neighbours; /* by port; NO_VERTEX where the link is down */
    uint32_t *distances;  /* by vertex */
    uint32_t *queue;
};

static bool search_init(struct search *search, const struct topology *topology)
{
    *search =
        (struct search){.topology = topology,
                        .neighbours = calloc(topology->port_count, sizeof *search->neighbours),
                        .distances = calloc(topology->vertex_count, sizeof *search->distances),
                        .queue = calloc(topology->vertex_count, sizeof *search->queue)};
    if (!search->neighbours || !search->distances || !search->queue)
        return false;
    for (uint32_t port = 0; port < topology->port_count; port++)
        search->neighbours[port] =
            topology_port_is_up(topology, port) ? topology->ports[port].to : NO_VERTEX;
    memset(search->distances, 0xff, topology->vertex_count * sizeof *search->distances);
    return true;
}

static void search_free(struct search *search)
{
    free(search->neighbours);
    free(search->distances);
    free(search->queue);
}

/* Searches breadth first among the vertices not yet seen, and returns how many it has queued. */
static size_t spread(struct search *search, uint32_t start, bool through_hosts)
{
    const struct topology *topology = search->topology;
    size_t queued = 1;
    search->queue[0] = start;
    search->distances[start] = 0;
    for (size_t at = 0; at < queued; at++) {
        uint32_t from = search->queue[at];
        if (at && !through_hosts && !topology_forwards(topology, from))
            continue;
        const struct vertex *vertex = &topology->vertices[from];
        for (uint32_t port = vertex->first_port; port < vertex->first_port + vertex->port_count;
             port++) {
            uint32_t to = search->neighbours[port];
            if (to != NO_VERTEX && search->distances[to] == UNSEEN) {
                search->distances[to] = search->distances[from] + 1;
                search->queue[queued++] = to;
            }
        }
    }
    return queued;
}

/* Measures an intact mesh or torus by formula, since a search from each switch would take minutes
 * in a large one. Returns false for any other topology. */
static bool measure_whole_grid(const struct topology *topology, struct distances *distances)
{
    if (topology->shape != &shape_mesh && topology->shape != &shape_torus)
        return false;
    for (uint32_t link = 0; link < topology->link_count; link++)
        if (topology->links[link].properties.down)
            return false;
    double sum = 0, hosts = topology->host_count;
    *distances = (struct distances){.diameter = 2};
    for (size_t d = 0; d < topology->size_count; d++) {
        double size = topology->sizes[d];
        bool ring = topology->shape == &shape_torus;
        distances->diameter += ring ? topology->sizes[d] / 2 : topology->sizes[d] - 1;
        sum += ring ? floor(size * size / 4) / size : (size * size - 1) / (3 * size);
    }
    distances->mean_hops = 2 + sum * hosts / (hosts - 1);
    return true;
}

/* Hosts are twins if both hang on the same switch alone, and so are equally far from everyone. */
static bool are_twins(const struct search *search, uint32_t a, uint32_t b)
{
    const struct vertex *first = &search->topology->vertices[a],
                        *second = &search->topology->vertices[b];
    if (first->port_count != 1 || second->port_count != 1)
        return false;
    uint32_t to = search->neighbours[first->first_port];
    return to == search->neighbours[second->first_port] && to != NO_VERTEX &&
           topology_forwards(search->topology, to);
}

bool topology_distances(const struct topology *topology, struct distances *distances)
{
    if (measure_whole_grid(topology, distances))
        return true;
    struct search search;
    bool ok = search_init(&search, topology);
    uint64_t hosts = topology->host_count, pairs = 0, hops = 0;
    *distances = (struct distances){0};
    for (uint32_t host = 0, twins; ok && host < hosts; host += twins) {
        for (twins = 1; host + twins < hosts && are_twins(&search, host, host + twins);)
            twins++;
        size_t queued = spread(&search, host, false);
        for (size_t at = 0; at < queued; at++) {
            uint32_t vertex = search.queue[at], distance = search.distances[vertex];
            search.distances[vertex] = UNSEEN;
            if (!at || !topology_is_host(topology, vertex))
                continue;
            pairs += twins;
            hops += (uint64_t)twins * distance;
            distances->diameter = (uint32_t)max_u64(distances->diameter, distance);
        }
    }
    distances->mean_hops = pairs ? (double)hops / (double)pairs : NAN;
    distances->unreachable_pairs = hosts * (hosts - 1) - pairs;
    search_free(&search);
    return ok;
}

bool topology_pieces(const struct topology *topology, struct pieces *pieces)
{
    struct search search;
    bool ok = search_init(&search, topology);
    *pieces = (struct pieces){0};
    for (uint32_t host = 0; ok && host < topology->host_count; host++) {
        if (search.distances[host] != UNSEEN)
            continue;
        size_t queued = spread(&search, host, true);
        if (pieces->count++ >= MOST_NAMED_PIECES)
            continue;
        pieces->named[pieces->count - 1].first_host = host;
        for (size_t at = 0; at < queued; at++)
            pieces->named[pieces->count - 1].hosts += topology_is_host(topology, search.queue[at]);
    }
    search_free(&search);
    return ok;
}
