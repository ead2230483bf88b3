/*
 * A routing gives a packet its next port, and the buffer class that it uses there. Each class has
 * credit of its own, and a routing moves a packet up a class wherever it could otherwise close a
 * cycle of waits, so no routing can deadlock.
 *
 * Routes are worked out once for a topology. They then never change, so threads may share them.
 */
#pragma once

#include "nicsim/network/packet.h"
#include "nicsim/network/topology.h"

/* A port has one virtual channel for each priority and buffer class. */
#define MOST_CHANNELS 128

/* An adaptive routing reads the loads of its switch's ports through this. */
struct port_loads {
    /* The bytes that wait at a port, and those whose credit has not come back. */
    uint64_t (*bytes_at)(const void *network, uint32_t port);
    const void *network;
    uint64_t full_bytes; /* of a packet */
};

struct routes {
    const struct topology *topology; /* must outlive them */
    const struct routing *routing;
    uint32_t node_count;      /* Only the first so many hosts send and receive. */
    uint32_t class_count;     /* of buffer classes */
    uint32_t longest_path;    /* in links */
    struct path_table *table; /* NULL for a routing that goes by arithmetic */
    struct tree_switch *tree; /* a short cut through the table, by switch; or NULL */
};

struct routing {
    const char *name;
    const char *summary;
    const struct shape *shape; /* the only one that it works on; NULL for any topology */
    bool reads_loads;
    /* Sets `class_count` and `longest_path`, and any table. */
    bool (*prepare)(struct routes *routes, struct error *error);
    /* The port by which a packet leaves a vertex. Without `loads`, it takes no detour. */
    uint32_t (*next_port)(const struct routes *routes, const struct port_loads *loads,
                          uint32_t vertex, struct packet *packet);
};

extern const struct routing routing_ecmp, routing_spray, routing_adaptive, routing_mesh,
    routing_torus, routing_dragonfly, routing_valiant, routing_ugal;

/* Ends with NULL. Routings for different shapes may share a name. */
extern const struct routing *const routings[];

/* A NULL name picks `minimal` where it applies, and otherwise `ecmp`. Call routes_free whether or
 * not it succeeds. */
bool routes_init(struct routes *routes, const struct topology *topology, const char *name,
                 uint32_t node_count, struct error *error);
void routes_free(struct routes *routes);

/* Returns the port by which a message leaves its host, or NO_PORT if there is no route. */
uint32_t routes_first_port(const struct routes *routes, uint32_t src, uint32_t dst, uint32_t flow);

/* Returns a number below `count` that seems random, and depends only on the arguments. */
static inline uint32_t route_choice(uint32_t flow, uint64_t index, uint32_t vertex, uint32_t count)
{
    uint64_t hash = mix_u64(((uint64_t)flow << 32 | vertex) + index * UINT64_C(0x9e3779b97f4a7c15));
    return (uint32_t)((hash >> 32) * count >> 32);
}
