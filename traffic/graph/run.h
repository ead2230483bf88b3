/*
 * Plays a graph. It reads no clock: the caller takes the messages that are due, and says what
 * became of them. A message's `src` and `dst` are ranks, or for a flow its own two ends.
 */
#pragma once

#include "nicsim/stats/workload_result.h"
#include "traffic/graph/graph.h"

struct graph_run_options {
    uint64_t repeat; /* A rank starts again as soon as it has finished. At least 1. */
    picos start_ps;
    double speed; /* of the computations */
};

/* The graph must be sealed, and outlive the run. Returns NULL without memory. */
struct graph_run *graph_run_create(const struct graph *graph, struct graph_run_options options);
void graph_run_destroy(struct graph_run *run);

/* Returns when something is next due, or PICOS_NEVER if it waits to hear of its messages. */
picos graph_run_next(const struct graph_run *run);

/*
 * Does what is due at graph_run_next, up to the first message. Sets *count to 1 if there is one, or
 * else to 0.
 */
bool graph_run_step(struct graph_run *run, struct message *message, size_t *count,
                    struct error *error);

/* These report a message's departure and its outcome, by its id. The time may lie ahead. */
void graph_run_departed(struct graph_run *run, int64_t id, picos end_ps);
void graph_run_settled(struct graph_run *run, int64_t id, enum outcome outcome, picos done_ps);

/* Fills in the time of each rank, counted from the start. Returns whether all have finished. */
bool graph_run_times(const struct graph_run *run, struct rank_result *ranks);

/* Returns whether a wildcard receive has taken a message, so that timing may have chosen it. */
bool graph_run_used_wildcard(const struct graph_run *run);

/* Returns the first flow that still waits for a trigger, or NO_OPERATION. */
uint32_t graph_run_first_waiting_flow(const struct graph_run *run);

/* Names a rank that cannot go on, its operation, and what that waits for. */
void graph_run_explain(const struct graph_run *run, char *text, size_t size);
