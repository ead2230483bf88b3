/*
 * The path table lists the ports that lie on shortest paths, for any graph. Hosts that hang on one
 * switch share a column, so the table grows with the switches times those that have hosts, and not
 * with the hosts.
 */
#pragma once

#include "nicsim/network/routing.h"

/* This limits rows times columns. An entry takes four bytes. */
#define MOST_TABLE_ENTRIES (UINT64_C(1) << 27)

/* An entry has the number of a set of ports in so many low bits, and the distance above them. */
#define PORT_SET_BITS 20
#define UNREACHABLE_ENTRY UINT32_MAX

struct destination {
    uint32_t column;
    uint32_t last_port; /* from the column's switch to the host; NO_PORT for a host's own column */
};

struct path_table {
    uint32_t first_row_vertex; /* Every vertex that forwards has a row. */
    size_t column_count;
    uint32_t *entries;
    struct destination *destinations; /* by host */
    struct ring set_starts; /* of uint32_t: each set's start in `members`, then the last's end */
    struct ring members;    /* of uint16_t: ports, counted from their vertex's first */
};

/* Gives the routes their table, and their classes and longest path. */
bool path_table_build(struct routes *routes, struct error *error);

/* The table may be NULL. */
void path_table_free(struct path_table *table);

uint32_t path_table_first_port(const struct routes *routes, uint32_t src, uint32_t dst,
                               uint32_t flow);

static inline uint32_t path_table_entry(const struct path_table *table, uint32_t vertex,
                                        uint32_t dst)
{
    return table->entries[(vertex - table->first_row_vertex) * table->column_count +
                          table->destinations[dst].column];
}

struct port_set {
    const uint16_t *members;
    uint32_t count;
};

static inline struct port_set path_table_set(const struct path_table *table, uint32_t entry)
{
    const uint32_t *starts = (const uint32_t *)(const void *)table->set_starts.items +
                             (entry & ((1U << PORT_SET_BITS) - 1));
    return (struct port_set){.members =
                                 (const uint16_t *)(const void *)table->members.items + starts[0],
                             .count = starts[1] - starts[0]};
}
