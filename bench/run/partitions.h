/* Decides when a simulation is cut into partitions, and runs those on threads or MPI ranks. */
#pragma once

#include "bench/run/experiment.h"
#include "bench/run/partition_threads.h"

/* True if the options and the machine leave any chance that a run is cut. */
bool partitions_are_possible(const struct scenario *scenario);

/* Returns how many partitions a prepared run gets, in a round of so many simulations. */
uint32_t partitions_for(const struct scenario *scenario, const struct run *run,
                        size_t simulation_count);

/*
 * Does the work once for each partition, the first on this thread, and fails if any of them does.
 * Under MPI every rank must call it, and does the partition that has its own number.
 */
bool partitions_run(uint32_t count, partition_work *work, const void *context, struct error *error);
