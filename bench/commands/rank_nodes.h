/* A live run under an MPI launcher: rank 0 drives, and every other rank is a node. */
#pragma once

#include "bench/options/scenario.h"

/* At rank 0: makes the others the scenario's peers, and at the end lets them go. */
bool gather_rank_nodes(struct scenario *scenario, struct error *error);
void dismiss_rank_nodes(void);

/* At any other rank. */
bool serve_as_rank_node(struct scenario *scenario, struct error *error);
