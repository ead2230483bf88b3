/* Turns the nodes and ports that a scan of an InfiniBand subnet found into a topology. */
#include "traffic/topologies/subnet.h"

#include <inttypes.h>
#include <stdlib.h>

/* Each switch may bring an aggregation node, which is left out. */
#define MOST_SUBNET_NODES (MOST_NODES + 2 * MOST_SWITCHES)

enum role {
    UNDESCRIBED,
    HOST,
    SWITCH,
    AGGREGATION_NODE,
    ROUTER,
    ROLE_COUNT
};

struct subnet_node {
    char *id;
    char *name; /* from the description, or NULL */
    bool has_description, name_is_shared;
    enum role role;
    uint64_t line; /* of its description, or else of its first mention */
    uint32_t vertex;
};

void subnet_init(struct subnet *subnet, struct topology_reader *reader)
{
    *subnet = (struct subnet){.reader = reader,
                              .nodes = RING_OF(struct subnet_node),
                              .ports = RING_OF(struct subnet_port)};
}

static struct subnet_node *node_at(const struct subnet *subnet, size_t index)
{
    return ring_at(&subnet->nodes, index);
}

void subnet_free(struct subnet *subnet)
{
    for (size_t i = 0; i < subnet->nodes.count; i++) {
        free(node_at(subnet, i)->id);
        free(node_at(subnet, i)->name);
    }
    ring_free(&subnet->nodes);
    ring_free(&subnet->ports);
    index_table_free(&subnet->nodes_by_id);
    index_table_free(&subnet->ports_by_place);
}

bool subnet_find_node(struct subnet *subnet, struct span id, uint32_t *node, struct error *error)
{
    *node = index_table_find(&subnet->nodes_by_id, id);
    if (*node != NO_INDEX)
        return true;
    if (!id.length || id.length > LONGEST_VERTEX_NAME)
        return fail_input(error, "a node's id must have from 1 to %d bytes", LONGEST_VERTEX_NAME);
    if (subnet->nodes.count == MOST_SUBNET_NODES)
        return fail_input(error, "a topology is limited to %d hosts and %d switches", MOST_NODES,
                          MOST_SWITCHES);
    *node = (uint32_t)subnet->nodes.count;
    struct subnet_node *added = ring_push(&subnet->nodes);
    if (!added)
        return fail_memory(error);
    *added = (struct subnet_node){
        .id = strndup(id.start, id.length), .line = subnet->reader->line, .vertex = NO_VERTEX};
    if (!added->id)
        return fail_memory(error);
    /* The id may become the node's name. */
    for (char *blank = added->id; (blank = strpbrk(blank, " \t"));)
        *blank = '_';
    return index_table_add(&subnet->nodes_by_id, id, *node, error);
}

/*
 * A host describes its adapter as `NAME DEVICE`, and a managed switch itself as `MF0;NAME:MODEL`.
 * Longer descriptions are the vendor's, and name nothing.
 */
static struct span name_in(struct span description, enum subnet_kind kind)
{
    struct span rest = description, name;
    if (kind == SUBNET_SWITCH && span_next(&rest, ';', &name) && rest.start) {
        span_next(&rest, ':', &name);
        return name;
    }
    name = next_word(&description);
    if (kind == SUBNET_ADAPTER)
        next_word(&description);
    return next_word(&description).length ? span_of("") : name;
}

static enum role role_of(enum subnet_kind kind, struct span description)
{
    static const char aggregation[] = "Aggregation Node";
    if (kind != SUBNET_ADAPTER)
        return kind == SUBNET_SWITCH ? SWITCH : ROUTER;
    return memmem(description.start, description.length, aggregation, sizeof aggregation - 1)
               ? AGGREGATION_NODE
               : HOST;
}

bool subnet_describe_node(struct subnet *subnet, uint32_t node, enum subnet_kind kind,
                          struct span description, struct error *error)
{
    struct subnet_node *described = node_at(subnet, node);
    if (described->role != UNDESCRIBED)
        return true;
    described->role = role_of(kind, description);
    described->line = subnet->reader->line;
    described->has_description = description.length;
    struct span name = name_in(description, kind);
    if (!name.length || name.length > LONGEST_VERTEX_NAME || !is_plain_name(name))
        return true;
    described->name = strndup(name.start, name.length);
    return described->name || fail_memory(error);
}

static uint64_t place_of(uint32_t node, uint32_t number)
{
    return (uint64_t)node << 32 | number;
}

static const struct subnet_port *find_port(const struct subnet *subnet, uint32_t node,
                                           uint32_t number)
{
    uint64_t place = place_of(node, number);
    uint32_t index = index_table_find(&subnet->ports_by_place, KEY_OF(place));
    return index == NO_INDEX ? NULL : ring_at(&subnet->ports, index);
}

bool subnet_add_port(struct subnet *subnet, const struct subnet_port *port, struct error *error)
{
    const struct subnet_port *earlier = find_port(subnet, port->node, port->number);
    if (earlier)
        return fail_input(error, "port %u of %s was listed already, on line %" PRIu64, port->number,
                          node_at(subnet, port->node)->id, earlier->line);
    if (subnet->ports.count / 2 == MOST_LINKS)
        return fail_input(error, "a topology is limited to %d links", MOST_LINKS);
    struct subnet_port *added = ring_push(&subnet->ports);
    if (!added)
        return fail_memory(error);
    *added = *port;
    uint64_t place = place_of(port->node, port->number);
    return index_table_add(&subnet->ports_by_place, KEY_OF(place),
                           (uint32_t)subnet->ports.count - 1, error);
}

static bool check_both_ends(const struct subnet *subnet, struct error *error)
{
    for (size_t i = 0; i < subnet->ports.count; i++) {
        const struct subnet_port *port = ring_at(&subnet->ports, i);
        const struct subnet_port *back = find_port(subnet, port->peer, port->peer_number);
        const char *peer = node_at(subnet, port->peer)->id;
        subnet->reader->line = port->line;
        if (!back)
            return fail_input(error,
                              "this link leads to port %u of %s, which the file does not list; it "
                              "may have been cut off",
                              port->peer_number, peer);
        if (back->peer != port->node || back->peer_number != port->number)
            return fail_input(error,
                              "this link leads to port %u of %s, which line %" PRIu64
                              " joins to another port",
                              port->peer_number, peer, back->line);
        if (back == port)
            return fail_input(error, "this link leads from a port to itself");
    }
    return true;
}

static bool is_kept(const struct subnet_node *node)
{
    return node->role == HOST || node->role == SWITCH;
}

/* A name that two nodes claim, or that is another's id, goes to neither. */
static bool find_shared_names(const struct subnet *subnet, struct error *error)
{
    struct index_table owners = {0};
    bool ok = true;
    for (uint32_t i = 0; ok && i < subnet->nodes.count; i++) {
        struct subnet_node *node = node_at(subnet, i);
        if (!node->name || !is_kept(node))
            continue;
        struct span name = span_of(node->name);
        uint32_t owner = index_table_find(&owners, name);
        node->name_is_shared = index_table_find(&subnet->nodes_by_id, name) != NO_INDEX;
        if (owner == NO_INDEX)
            ok = index_table_add(&owners, name, i, error);
        else
            node->name_is_shared = node_at(subnet, owner)->name_is_shared = true;
    }
    index_table_free(&owners);
    return ok;
}

static void note_nodes(struct topology_reader *reader, const uint32_t counts[ROLE_COUNT],
                       uint32_t hosts_by_id)
{
    if (hosts_by_id)
        reader_note(reader, false,
                    "%u of the %u hosts go by their ids, since no host name in the file is theirs "
                    "alone.",
                    hosts_by_id, counts[HOST]);
    if (counts[AGGREGATION_NODE])
        reader_note(reader, false, "Aggregation nodes are part of a switch, and were left out: %u.",
                    counts[AGGREGATION_NODE]);
    if (counts[ROUTER])
        reader_note(reader, true, "Routers to other subnets were left out: %u.", counts[ROUTER]);
}

static bool add_vertices(const struct subnet *subnet, struct error *error)
{
    struct topology_reader *reader = subnet->reader;
    uint32_t counts[ROLE_COUNT] = {0}, hosts_by_id = 0;
    for (size_t i = 0; i < subnet->nodes.count; i++) {
        struct subnet_node *node = node_at(subnet, i);
        bool is_named = node->name && !node->name_is_shared;
        struct span name = span_of(is_named ? node->name : node->id);
        reader->line = node->line;
        if (node->role == HOST && !reader_add_host(reader, name, &node->vertex, error))
            return false;
        if (node->role == SWITCH &&
            !reader_add_switch(reader, name, UNSTATED, &node->vertex, error))
            return false;
        counts[node->role]++;
        hosts_by_id += node->role == HOST && node->has_description && !is_named;
    }
    note_nodes(reader, counts, hosts_by_id);
    return true;
}

static bool add_links(const struct subnet *subnet, struct error *error)
{
    uint32_t disputed = 0, loopbacks = 0;
    for (size_t i = 0; i < subnet->ports.count; i++) {
        const struct subnet_port *port = ring_at(&subnet->ports, i);
        const struct subnet_port *back = find_port(subnet, port->peer, port->peer_number);
        uint32_t a = node_at(subnet, port->node)->vertex, b = node_at(subnet, port->peer)->vertex;
        if (!back || back->line < port->line || a == NO_VERTEX || b == NO_VERTEX)
            continue;
        struct link_properties properties = UNSTATED_LINK;
        double here = port->bits_per_s, there = back->bits_per_s;
        properties.bits_per_s =
            here == UNSTATED || (there != UNSTATED && there < here) ? there : here;
        disputed += here != UNSTATED && there != UNSTATED && here != there;
        loopbacks += a == b;
        subnet->reader->line = port->line;
        if (a != b && !topology_add_link(subnet->reader->topology, a, b, properties, error))
            return false;
    }
    if (disputed)
        reader_note(subnet->reader, true,
                    "The two ends disagree on the rate of %u of the links. The lower rate is used.",
                    disputed);
    if (loopbacks)
        reader_note(subnet->reader, false, "Cables from a node to itself were left out: %u.",
                    loopbacks);
    return true;
}

bool subnet_build(struct subnet *subnet, struct error *error)
{
    return check_both_ends(subnet, error) && find_shared_names(subnet, error) &&
           add_vertices(subnet, error) && add_links(subnet, error);
}
