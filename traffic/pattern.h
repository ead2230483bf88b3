/* Who sends to whom. No node sends to itself. */
#pragma once

#include "nicsim/engine/source.h"
#include "nicsim/random/rng.h"

enum pattern_kind {
    PATTERN_PAIR,        /* node 0 to node 1 */
    PATTERN_UNIFORM,     /* each message to any other node */
    PATTERN_PERMUTATION, /* each node to one fixed other, and from one */
    PATTERN_INCAST,      /* all others to node 0 */
    PATTERN_HOTSPOT,     /* a share of the others' messages to node 0, the rest as uniform */
};

struct pattern {
    enum pattern_kind kind;
    uint32_t node_count;
    double hotspot_share;
};

struct node_range pattern_senders(const struct pattern *pattern);
struct node_range pattern_receivers(const struct pattern *pattern);

/* How many senders' worth of traffic the busiest receiver gets. */
double pattern_fan_in(const struct pattern *pattern);

/* Fills in each node's destination for the patterns that fix one. */
void pattern_choose_partners(const struct pattern *pattern, uint64_t seed, uint32_t *partners);

uint32_t pattern_destination(const struct pattern *pattern, uint32_t src, const uint32_t *partners,
                             struct rng *rng);
