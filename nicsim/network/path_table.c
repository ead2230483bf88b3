#include "nicsim/network/path_table.h"

#include <stdlib.h>

#include "nicsim/base/id_table.h"

#define FURTHEST ((1U << (32 - PORT_SET_BITS)) - 2)
#define UNSEEN UINT32_MAX

/* What one breadth-first search knows of a vertex's shortest paths to the column. */
struct visit {
    uint32_t distance;
    bool may_climb;  /* One of them starts upwards. */
    bool has_valley; /* One of them goes down and later up. */
};

struct builder {
    struct routes *routes;
    const struct topology *topology;
    struct path_table *table;
    uint32_t *neighbours; /* by port: the vertex at its far end; NO_VERTEX if the link is down */
    uint64_t *heights;  /* by vertex: its distance from the hosts, with its number to break ties */
    bool *starts_paths; /* by vertex: whether a sending host's paths start there */
    uint32_t *queue;
    struct visit *visits;
    uint32_t *latest_sets; /* by vertex */
    uint16_t *members;     /* of the set in the making */
    struct id_table sets;  /* Each set's number plus 1, by a hash of its members. */
    bool any_valley;
};

void path_table_free(struct path_table *table)
{
    if (!table)
        return;
    free(table->entries);
    free(table->destinations);
    ring_free(&table->set_starts);
    ring_free(&table->members);
    free(table);
}

static bool is_set(const struct path_table *table, uint32_t number, const uint16_t *members,
                   uint32_t count)
{
    struct port_set set = path_table_set(table, number);
    return set.count == count && (!count || !memcmp(set.members, members, count * sizeof *members));
}

static bool add_set(struct path_table *table, const uint16_t *members, uint32_t count)
{
    if (!ring_reserve(&table->members, count + 1) || !ring_reserve(&table->set_starts, 1))
        return false;
    for (uint32_t i = 0; i < count; i++)
        *(uint16_t *)ring_push(&table->members) = members[i];
    *(uint32_t *)ring_push(&table->set_starts) = (uint32_t)table->members.count;
    return true;
}

/* Most vertices use the same few sets for all columns, so each set is stored once. */
static bool find_set(struct builder *builder, uint32_t count, uint32_t *number, struct error *error)
{
    struct path_table *table = builder->table;
    if (is_set(table, *number, builder->members, count))
        return true;
    uint64_t hash = count;
    for (uint32_t i = 0; i < count; i++)
        hash = mix_u64(hash + builder->members[i] + 1);
    for (void *found; (found = id_table_find(&builder->sets, hash)); hash++) {
        *number = (uint32_t)(uintptr_t)found - 1;
        if (is_set(table, *number, builder->members, count))
            return true;
    }
    *number = (uint32_t)table->set_starts.count - 1;
    if (*number >> PORT_SET_BITS)
        return fail_input(error, "its routes are past the limit of %u different sets of ports",
                          1U << PORT_SET_BITS);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the table holds only pointers
    void *value = (void *)(uintptr_t)(*number + 1);
    return (add_set(table, builder->members, count) &&
            id_table_insert(&builder->sets, hash, value)) ||
           fail_memory(error);
}

/* Queues the neighbours that are one link further from the target, and collects in `members` the
 * ports that lead one link nearer. Returns how many ports those are. */
static uint32_t visit_vertex(struct builder *builder, uint32_t vertex, size_t *queued)
{
    const struct vertex *own = &builder->topology->vertices[vertex];
    struct visit visit = builder->visits[vertex];
    uint32_t count = 0, first_row = builder->table->first_row_vertex;
    for (uint32_t port = 0; port < own->port_count; port++) {
        uint32_t to = builder->neighbours[own->first_port + port];
        if (to == NO_VERTEX)
            continue;
        struct visit *next = &builder->visits[to];
        if (next->distance == UNSEEN && to >= first_row) {
            next->distance = visit.distance + 1;
            builder->queue[(*queued)++] = to;
        } else if (visit.distance && next->distance == visit.distance - 1) {
            bool climbs = builder->heights[to] > builder->heights[vertex];
            visit.may_climb |= climbs;
            visit.has_valley |= next->has_valley || (!climbs && next->may_climb);
            builder->members[count++] = (uint16_t)port;
        }
    }
    builder->visits[vertex] = visit;
    return count;
}

static bool fill_column(struct builder *builder, uint32_t target, size_t column,
                        struct error *error)
{
    struct path_table *table = builder->table;
    const struct topology *topology = builder->topology;
    /* A whole path also has so many hosts' links, which the search does not count. */
    uint32_t ends = !topology->switch_count ? 0 : topology_is_host(topology, target) ? 1 : 2;
    size_t queued = 1;
    builder->queue[0] = target;
    builder->visits[target].distance = 0;
    for (size_t at = 0; at < queued; at++) {
        uint32_t vertex = builder->queue[at], count = visit_vertex(builder, vertex, &queued);
        const struct visit *visit = &builder->visits[vertex];
        if (vertex < table->first_row_vertex)
            continue;
        if (visit->distance > FURTHEST)
            return fail_input(error, "a shortest path is past the limit of %u links", FURTHEST);
        if (!find_set(builder, count, &builder->latest_sets[vertex], error))
            return false;
        table->entries[(vertex - table->first_row_vertex) * table->column_count + column] =
            visit->distance << PORT_SET_BITS | builder->latest_sets[vertex];
        if (builder->starts_paths[vertex]) {
            builder->any_valley |= visit->has_valley;
            builder->routes->longest_path =
                (uint32_t)max_u64(builder->routes->longest_path, visit->distance + ends);
        }
    }
    for (size_t at = 0; at < queued; at++)
        builder->visits[builder->queue[at]] = (struct visit){.distance = UNSEEN};
    return true;
}

/* Fills in the builder's `neighbours`, `starts_paths` and `heights`. */
static void survey(struct builder *builder)
{
    const struct topology *topology = builder->topology;
    for (uint32_t port = 0; port < topology->port_count; port++) {
        const struct topology_port *own = &topology->ports[port];
        builder->neighbours[port] = topology_port_is_up(topology, port) ? own->to : NO_VERTEX;
        if (own->from < builder->routes->node_count)
            builder->starts_paths[topology->switch_count ? own->to : own->from] = true;
    }
    size_t queued = 0;
    for (uint32_t vertex = 0; vertex < topology->vertex_count; vertex++) {
        builder->visits[vertex].distance = UNSEEN;
        builder->heights[vertex] = topology_is_host(topology, vertex) ? vertex : UINT64_MAX;
        if (topology_is_host(topology, vertex))
            builder->queue[queued++] = vertex;
    }
    for (size_t at = 0; at < queued; at++) {
        const struct vertex *vertex = &topology->vertices[builder->queue[at]];
        uint64_t level = (builder->heights[builder->queue[at]] >> 32) + 1;
        for (uint32_t port = vertex->first_port; port < vertex->first_port + vertex->port_count;
             port++) {
            uint32_t to = topology->ports[port].to;
            if (builder->heights[to] == UINT64_MAX) {
                builder->heights[to] = level << 32 | to;
                builder->queue[queued++] = to;
            }
        }
    }
}

/* The vertex that a host's column belongs to: its switch if it has just one link, else itself. */
static uint32_t target_of(const struct builder *builder, uint32_t host)
{
    const struct vertex *vertex = &builder->topology->vertices[host];
    uint32_t to = vertex->port_count == 1 ? builder->neighbours[vertex->first_port] : NO_VERTEX;
    return to != NO_VERTEX && !topology_is_host(builder->topology, to) ? to : host;
}

static bool fill_table(struct builder *builder, struct error *error)
{
    const struct topology *topology = builder->topology;
    struct path_table *table = builder->table;
    uint32_t *columns = builder->latest_sets; /* by vertex, plus 1, until the sets are needed */
    for (uint32_t host = 0; host < builder->routes->node_count; host++) {
        uint32_t target = target_of(builder, host);
        if (!columns[target])
            columns[target] = (uint32_t)++table->column_count;
        table->destinations[host] = (struct destination){
            .column = columns[target] - 1,
            .last_port = target == host
                             ? NO_PORT
                             : topology->ports[topology->vertices[host].first_port].opposite};
    }
    memset(columns, 0, topology->vertex_count * sizeof *columns);

    size_t rows = topology->vertex_count - table->first_row_vertex;
    if (rows * table->column_count > MOST_TABLE_ENTRIES)
        return fail_input(
            error,
            "its shortest paths need a table of %zu by %zu entries, past the limit of 2^27%s", rows,
            table->column_count, topology->shape ? "; minimal routing needs none" : "");
    if (!(table->entries = malloc((rows * table->column_count + 1) * sizeof *table->entries)))
        return fail_memory(error);
    memset(table->entries, 0xff, rows * table->column_count * sizeof *table->entries);
    for (uint32_t host = 0, column = 0; host < builder->routes->node_count; host++)
        if (table->destinations[host].column == column &&
            !fill_column(builder, target_of(builder, host), column++, error))
            return false;
    return true;
}

bool path_table_build(struct routes *routes, struct error *error)
{
    const struct topology *topology = routes->topology;
    size_t vertices = topology->vertex_count;
    struct path_table *table = routes->table = malloc(sizeof *table);
    if (!table)
        return fail_memory(error);
    *table =
        (struct path_table){.first_row_vertex = topology->switch_count ? topology->host_count : 0,
                            .destinations = calloc(routes->node_count, sizeof *table->destinations),
                            .set_starts = RING_OF(uint32_t),
                            .members = RING_OF(uint16_t)};
    struct builder builder = {
        .routes = routes,
        .topology = topology,
        .table = table,
        .neighbours = calloc(topology->port_count, sizeof *builder.neighbours),
        .heights = calloc(vertices, sizeof *builder.heights),
        .starts_paths = calloc(vertices, sizeof *builder.starts_paths),
        .queue = calloc(vertices, sizeof *builder.queue),
        .visits = calloc(vertices, sizeof *builder.visits),
        .latest_sets = calloc(vertices, sizeof *builder.latest_sets),
        .members = calloc(min_u64(topology->port_count, MOST_PORTS), sizeof *builder.members),
    };

    /* The first start is 0, and set 0 is the empty one. */
    bool ok = (table->destinations && builder.neighbours && builder.heights &&
               builder.starts_paths && builder.queue && builder.visits && builder.latest_sets &&
               builder.members && add_set(table, NULL, 0) && add_set(table, NULL, 0)) ||
              fail_memory(error);
    if (ok)
        survey(&builder);
    ok = ok && fill_table(&builder, error);

    /* Paths that go up and then down cannot wait in a cycle. Others get a class for each hop. */
    uint32_t host_links = topology->switch_count ? 2 : 0;
    routes->class_count = builder.any_valley
                              ? (uint32_t)max_u64(routes->longest_path, host_links + 1) - host_links
                              : 1;
    free(builder.neighbours);
    free(builder.heights);
    free(builder.starts_paths);
    free(builder.queue);
    free(builder.visits);
    free(builder.latest_sets);
    free(builder.members);
    id_table_free(&builder.sets);
    return ok;
}

/* How far a packet still has to go once it has crossed this port of a host. */
static uint32_t distance_beyond(const struct routes *routes, uint32_t port, uint32_t dst)
{
    const struct topology *topology = routes->topology;
    uint32_t to = topology->ports[port].to;
    if (!topology_port_is_up(topology, port))
        return UNSEEN;
    if (to == dst)
        return 0;
    uint32_t entry = topology_forwards(topology, to) ? path_table_entry(routes->table, to, dst)
                                                     : UNREACHABLE_ENTRY;
    return entry == UNREACHABLE_ENTRY ? UNSEEN : 1 + (entry >> PORT_SET_BITS);
}

uint32_t path_table_first_port(const struct routes *routes, uint32_t src, uint32_t dst,
                               uint32_t flow)
{
    const struct vertex *host = &routes->topology->vertices[src];
    uint32_t best = NO_PORT, least = UNSEEN, ties = 0;
    for (uint32_t port = host->first_port; port < host->first_port + host->port_count; port++) {
        uint32_t distance = distance_beyond(routes, port, dst);
        if (distance == UNSEEN || distance > least)
            continue;
        ties = distance < least ? 1 : ties + 1;
        least = distance;
        /* This is reservoir sampling, so each tie is as likely as any other. */
        if (ties == 1 || !route_choice(flow, ties, src, ties))
            best = port;
    }
    return best;
}
