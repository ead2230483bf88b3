/*
 * A network may be cut into partitions, so that several threads or machines can simulate it
 * together. Every host and switch belongs to one partition, which runs the ports that leave it.
 * Each partition works out the same cut for itself.
 */
#pragma once

#include "nicsim/network/topology.h"

#define MOST_PARTITIONS 1024

/* A span goes from `first` up to, but not including, `end`. */
struct index_span {
    uint32_t first, end;
};

struct partition {
    uint32_t number, count;
    uint16_t *owners;              /* by vertex; NULL where there is only one partition */
    struct index_span nodes, nics; /* those that this partition owns */
};

/* Returns the only partition of an uncut network, whose first `node_count` hosts take part. */
struct partition partition_whole(const struct topology *topology, uint32_t node_count);

enum host_placement {
    HOSTS_SPREAD,   /* Each partition has an even share, and the switches nearest to those. */
    HOSTS_IN_FIRST, /* The first partition has all hosts, and the others share the switches. */
};

/* Narrows a whole network down to one of so many partitions. False without memory. */
bool partition_cut(struct partition *partition, const struct topology *topology, uint32_t number,
                   uint32_t count, enum host_placement placement);
void partition_free(struct partition *partition);

static inline uint32_t partition_of(const struct partition *partition, uint32_t vertex)
{
    return partition->owners ? partition->owners[vertex] : 0;
}

static inline bool partition_owns(const struct partition *partition, uint32_t vertex)
{
    return partition_of(partition, vertex) == partition->number;
}
