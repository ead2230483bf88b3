/*
 * Takes what a partition has measured, besides its outcomes, to the first one. These figures are
 * counts, extremes and sums of whole picoseconds, so the order of adding them does not matter.
 */
#pragma once

#include "nicsim/engine/cluster.h"

/* Appends the cluster's figures to a box. False without memory. */
bool gather_write(const struct cluster *cluster, struct bytes *box);

/* Adds the figures in a box to the cluster's own, and empties the box. */
void gather_add(struct cluster *cluster, struct bytes *box);
