/* The runs that a scenario asks for: every policy and backend, at every load and buffer size. */
#pragma once

#include <stdio.h>

#include "bench/options/scenario.h"

struct run {
    double load;
    uint64_t rx_buffer;
    const struct policy *policy;
    const struct backend *backend;
    bool done; /* false if the sweep was interrupted before it */
    struct result result;
};

struct sweep {
    const struct scenario *scenario;
    struct run *runs; /* by load, then buffer size, then policy, then backend */
    size_t run_count;
    size_t group_size; /* of the runs that share a load and a buffer size, and so a table */
    struct size_classes size_classes;
    const struct policy **node_policies; /* NULL if no node has its own */
    double wall_s, cpu_s;
};

/* The scenario must be resolved, and outlive the sweep. Call sweep_free either way. */
bool sweep_plan(struct sweep *sweep, const struct scenario *scenario, struct error *error);
void sweep_free(struct sweep *sweep);

/* Simulations run side by side; then live runs, one at a time. `log` may be NULL. */
bool sweep_run(struct sweep *sweep, FILE *log, struct error *error);

const struct policy *sweep_policy_at(const struct sweep *sweep, const struct run *run, size_t node);

/* Of all finished runs, with their warm-ups. */
uint64_t sweep_packets(const struct sweep *sweep);
