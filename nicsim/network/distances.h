/* Measures how far a topology's hosts are from each other, and finds its connected components. */
#pragma once

#include "nicsim/network/topology.h"

/* These count the links on shortest paths between distinct hosts, and leave out dead links. */
struct distances {
    uint32_t diameter;
    double mean_hops;           /* NaN if no host can reach another */
    uint64_t unreachable_pairs; /* ordered pairs, which the other two leave out */
};

/* False without memory. */
bool topology_distances(const struct topology *topology, struct distances *distances);

#define MOST_NAMED_PIECES 4

/* The pieces are the connected components. A report names only the first few. */
struct pieces {
    uint32_t count; /* of those that have a host */
    struct {
        uint32_t first_host, hosts;
    } named[MOST_NAMED_PIECES];
};

/* False without memory. */
bool topology_pieces(const struct topology *topology, struct pieces *pieces);
