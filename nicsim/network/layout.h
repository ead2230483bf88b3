/* A layout is a topology with everything about its ports settled. A link has its own properties
 * where it states any, and otherwise those of the run. Ports that are alike share one type. */
#pragma once

#include "nicsim/network/link.h"
#include "nicsim/network/partition.h"
#include "nicsim/network/routing.h"

enum flow_control {
    FLOW_CREDIT, /* A packet waits until there is room for it. */
    FLOW_DROP,   /* A full output drops. */
};

/* These settings hold for all switches. A zeroed config has roomy buffers, and credit. */
struct switch_config {
    uint64_t port_packets; /* a buffer's size in full packets, or UNLIMITED; 0 to suit its link */
    enum flow_control flow_control;
    picos delay_ps;
    uint32_t priority_count; /* 0 counts as 1 */
    bool shuffles_ties;      /* Even a crossbar with credit favours no sender in a tie. */
    bool routes_by_app;      /* An application's messages to one node are all one flow. */
    bool marks;              /* A packet that finds more than `ecn_packets` queued is marked. */
    uint64_t ecn_packets;

    /* Links between switches are like the hosts' links, except in rate and delay. */
    double fabric_bits_per_s; /* 0 for the hosts' rate */
    bool has_fabric_delay;
    picos fabric_delay_ps;
};

struct port_type {
    struct link_config link;
    picos reach_ps;        /* the link's delay, plus that of the switch at its far end */
    picos control_ps;      /* the time of a packet without payload, if times are constant */
    uint64_t buffer_bytes; /* at this output, or under credit for each channel at the far end */
    uint64_t ample_bytes;  /* more than the port can start in two of its link's delays */
    double packet_ps, mean_reach_ps; /* the mean packet time; the reach plus the mean jitter */
};

struct layout {
    const struct routes *routes;
    const struct topology *topology;
    struct switch_config switches;
    bool is_crossbar;   /* Its credit is for the destination's port, and returns without delay. */
    struct ring types;  /* of struct port_type */
    uint32_t *type_of;  /* by port */
    uint32_t nic_count; /* The ports of the hosts that take part. They come first. */
    struct partition partition; /* It is the whole network, unless the caller cuts it. */

    /* Nothing that happens at one vertex is felt at another sooner. This is the least delay of any
     * link, but 0 on a crossbar. */
    picos lookahead_ps;

    /* A crossbar is given no topology or routes, and so makes its own. */
    struct topology own_topology;
    struct routes own_routes;
};

/* NULL routes make a crossbar. The layout must not move. Call layout_free either way. */
bool layout_init(struct layout *layout, const struct routes *routes, uint32_t node_count,
                 const struct link_config *link, const struct switch_config *switches,
                 struct error *error);
void layout_free(struct layout *layout);

static inline const struct port_type *layout_port(const struct layout *layout, uint32_t port)
{
    const struct port_type *types = (const void *)layout->types.items;
    return layout->types.count == 1 ? types : types + layout->type_of[port];
}

static inline bool layout_owns_port(const struct layout *layout, uint32_t port)
{
    return !layout->partition.owners ||
           partition_owns(&layout->partition, layout->topology->ports[port].from);
}

/* Returns how many packets a buffer must hold for one sender to fill the link. */
uint64_t credit_loop_packets(const struct link_config *link, picos switch_delay_ps,
                             bool is_crossbar);

/* A default buffer holds the credit loop's packets, and some to spare. */
uint64_t default_buffer_packets(const struct link_config *link, picos switch_delay_ps,
                                enum flow_control flow_control, bool is_crossbar);

/* Returns the flow hash, which all of a message's packets share and by which they are routed. */
static inline uint32_t layout_flow(const struct layout *layout, const struct message *message,
                                   uint64_t seed)
{
    uint64_t key = layout->switches.routes_by_app
                       ? ((uint64_t)message->src * MOST_NODES + message->dst) << 16 | message->app
                       : (uint64_t)message->id;
    return (uint32_t)mix_u64(key + mix_u64(seed + 1));
}

/* An acknowledgement or a grant is a packet without payload. */
static inline uint32_t control_packet_bytes(const struct link_config *link)
{
    return (uint32_t)max_u64(1, link->overhead_bytes);
}

/* Returns the longest round trip of a full packet and its acknowledgement on an idle network. Only
 * paths from the first host and from the last are tried. */
double layout_round_trip_ps(const struct layout *layout);

/* Returns a message's time with the network to itself, and with buffers that never fill. */
double layout_idle_ps(const struct layout *layout, const struct message *message, uint32_t flow);
