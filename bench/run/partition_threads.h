/*
 * Runs the partitions of one simulation as threads of this process. What they send each other is in
 * boxes of bytes, which change hands whole, so nothing is copied.
 */
#pragma once

#include "nicsim/engine/simulate.h"

/* Does one partition's work. The exchange is NULL where there is only one partition. */
typedef bool partition_work(const void *context, struct exchange *exchange, struct error *error);

/* Does the work `count` times at once, the first on this thread. Fails if any of them does. */
bool partitions_run_on_threads(uint32_t count, partition_work *work, const void *context,
                               struct error *error);
