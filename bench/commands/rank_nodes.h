/* This module sets up a live run under an MPI launcher. Rank 0 drives, and
 * every other rank serves as a node. */
#pragma once

#include "bench/options/scenario.h"

/* Rank 0 calls these to make the other ranks the scenario's peers,
 * and at the end to let them go. */
bool gather_rank_nodes(struct scenario *scenario, struct error *error);
void dismiss_rank_nodes(void);

/* Every other rank calls this, and serves live runs until rank 0 dismisses it. */
bool serve_as_rank_node(struct scenario *scenario, struct error *error);
