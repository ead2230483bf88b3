/*
 * A traffic pattern says who sends to whom. No node sends to itself, so one that a pattern maps to
 * itself sends nothing.
 */
#pragma once

#include "nicsim/engine/source.h"
#include "nicsim/network/topology.h"
#include "nicsim/random/rng.h"

enum pattern_kind {
    PATTERN_PAIR,        /* node 0 to node 1 */
    PATTERN_UNIFORM,     /* each message to any other node */
    PATTERN_PERMUTATION, /* each node to one fixed other, and from one */
    PATTERN_INCAST,      /* all others to node 0 */
    PATTERN_HOTSPOT,     /* a share of the others' messages to node 0, the rest as uniform */
    PATTERN_TRANSPOSE,   /* (x, y) to (y, x) */
    PATTERN_TORNADO,     /* just short of half way round, in every dimension */
    PATTERN_COMPLEMENT,  /* x to k - 1 - x, in every dimension */
    PATTERN_NEXT_GROUP,  /* each message to any node of the next group */
};

struct pattern {
    enum pattern_kind kind;
    uint32_t node_count;
    double hotspot_share;

    /* pattern_arrange sets the rest where it is needed. The first dimension counts fastest. */
    uint32_t sizes[MOST_SHAPE_SIZES];
    size_t dimension_count;
    uint32_t group_nodes;
};

/*
 * Takes the nodes' coordinates and groups from a topology, which may be NULL. Off a grid the nodes
 * stand in one row, or for `transpose` in a square. It fails if the pattern does not fit them.
 */
bool pattern_arrange(struct pattern *pattern, const struct topology *topology, struct error *error);

/* These return the ranges in which the senders and the receivers lie. */
struct node_range pattern_senders(const struct pattern *pattern);
struct node_range pattern_receivers(const struct pattern *pattern);

/* These return whether a node of the senders' range sends, and how many do. */
bool pattern_sends(const struct pattern *pattern, uint32_t node);
uint32_t pattern_sender_count(const struct pattern *pattern);

/* Returns how many senders' worth of traffic the busiest receiver gets. */
double pattern_fan_in(const struct pattern *pattern);

/* Fills in each node's destination for the patterns that fix one. */
void pattern_choose_partners(const struct pattern *pattern, uint64_t seed, uint32_t *partners);

uint32_t pattern_destination(const struct pattern *pattern, uint32_t src, const uint32_t *partners,
                             struct rng *rng);
