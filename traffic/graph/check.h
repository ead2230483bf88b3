/* Finds what would keep a sealed graph from finishing, before any run of it. */
#pragma once

#include "traffic/graph/run.h"

struct operation_name {
    char text[150];
};

/* Names an operation, as in "rank 3's receive with tag 5 (line 14)". */
struct operation_name operation_name(const struct graph *graph, uint32_t rank, uint32_t operation);

/* Refuses a cycle of dependencies. */
bool graph_check_cycles(const struct graph *graph, struct error *error);

/* Refuses a receive that no send is left for. Counts the sends that no receive is left for. */
bool graph_check_receives(const struct graph *graph, uint64_t *spare_sends, struct error *error);

/* Plays the graph as far as it goes on a network that takes no time. The caller frees the run. */
struct graph_run *graph_rehearse(const struct graph *graph, struct error *error);
