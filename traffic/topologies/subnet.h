/*
 * Collects an InfiniBand subnet as a scan reports it, with each link seen from both of its ends.
 * It then checks that the two agree, and names the nodes.
 */
#pragma once

#include "traffic/topologies/reader.h"

enum subnet_kind {
    SUBNET_SWITCH,
    SUBNET_ADAPTER,
    SUBNET_ROUTER
};

/* A port is one end of a link. */
struct subnet_port {
    uint32_t node, number;
    uint32_t peer, peer_number;
    double bits_per_s; /* or UNSTATED */
    uint64_t line;
};

struct subnet {
    struct topology_reader *reader;
    struct ring nodes, ports;
    struct index_table nodes_by_id, ports_by_place;
};

void subnet_init(struct subnet *subnet, struct topology_reader *reader);
void subnet_free(struct subnet *subnet);

/* Adds the node if its id is new. */
bool subnet_find_node(struct subnet *subnet, struct span id, uint32_t *node, struct error *error);

/* Only a node's first description counts. */
bool subnet_describe_node(struct subnet *subnet, uint32_t node, enum subnet_kind kind,
                          struct span description, struct error *error);

bool subnet_add_port(struct subnet *subnet, const struct subnet_port *port, struct error *error);

/* Fills in the reader's topology. */
bool subnet_build(struct subnet *subnet, struct error *error);
