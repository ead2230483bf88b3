/*
 * A network's hosts, switches and links, as a plain graph. A generator or a file's reader adds them
 * and then seals it. A sealed topology never changes, so threads may share it.
 *
 * Hosts and switches are both vertices. Each link has a port at either end, from which it sends.
 */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"
#include "nicsim/base/ring.h"
#include "nicsim/base/span.h"

#define MOST_SWITCHES 131072
#define MOST_LINKS 2097152
#define MOST_PORTS 65536 /* at one vertex */
#define LONGEST_VERTEX_NAME 255
#define MOST_SHAPE_SIZES 16

#define NO_VERTEX UINT32_MAX
#define NO_PORT UINT32_MAX

/* A property that a link or a switch leaves to the options. */
#define UNSTATED (-1)

struct link_properties {
    double bits_per_s;
    picos delay_ps;
    double delay_packets; /* The delay in packet times, for a file that has no unit of time. */
    double loss;
    bool down;
};

#define UNSTATED_LINK                                                                              \
    ((struct link_properties){.bits_per_s = UNSTATED,                                              \
                              .delay_ps = UNSTATED,                                                \
                              .delay_packets = UNSTATED,                                           \
                              .loss = UNSTATED})

struct link {
    uint32_t ends[2];
    struct link_properties properties; /* the same in both directions */
};

struct vertex {
    char *name;
    bool is_switch;
    picos switch_delay_ps; /* or UNSTATED */
    uint32_t first_port;   /* Its ports are consecutive, in the order of its links. */
    uint32_t port_count;
};

struct topology_port {
    uint32_t from, to; /* vertices */
    uint32_t opposite; /* the port at the link's other end */
    uint32_t link;
};

struct topology {
    struct ring vertex_list, link_list;
    uint32_t host_count, switch_count;

    /* A generated topology keeps its shape, by which some routings find their way. */
    const struct shape *shape; /* NULL for a file's */
    uint32_t sizes[MOST_SHAPE_SIZES];
    size_t size_count;

    /* Sealing sets these. The hosts then come first, in the order in which they were added. */
    struct vertex *vertices;
    struct link *links;
    struct topology_port *ports;
    uint32_t vertex_count, link_count, port_count;
};

/* Call topology_free whatever fails afterwards. */
void topology_init(struct topology *topology);
void topology_free(struct topology *topology);

/* Each sets *vertex to a number that holds until the sealing. Names must differ from each other. */
bool topology_add_host(struct topology *topology, struct span name, uint32_t *vertex,
                       struct error *error);
bool topology_add_switch(struct topology *topology, struct span name, picos switch_delay_ps,
                         uint32_t *vertex, struct error *error);

/* Parallel links are allowed, and a link from a vertex to itself is refused. */
bool topology_add_link(struct topology *topology, uint32_t a, uint32_t b,
                       struct link_properties properties, struct error *error);

/* There must be two hosts or more. */
bool topology_seal(struct topology *topology, struct error *error);

/* Reads one of `rate=RATE`, `delay=TIME`, `loss=SHARE` and `down` into the properties. */
bool link_property_parse(struct span text, struct link_properties *properties, struct error *error);

/* The rest is for a sealed topology. */

/* Returns the vertex of that name, or NO_VERTEX. It takes time in proportion to the vertices. */
uint32_t topology_find(const struct topology *topology, struct span name);

/* Returns NULL if every link is up. */
const struct link *topology_first_dead_link(const struct topology *topology);

static inline bool topology_is_host(const struct topology *topology, uint32_t vertex)
{
    return vertex < topology->host_count;
}

/* Where there is no switch at all, the hosts pass on each other's packets. */
static inline bool topology_forwards(const struct topology *topology, uint32_t vertex)
{
    return vertex >= topology->host_count || !topology->switch_count;
}

static inline bool topology_port_is_up(const struct topology *topology, uint32_t port)
{
    return !topology->links[topology->ports[port].link].properties.down;
}
