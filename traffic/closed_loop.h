/* A closed loop of traffic: applications wait for a message to end, think, and send another. */
#pragma once

#include "nicsim/engine/source.h"
#include "traffic/workload.h"

/*
 * The workload must have applications. Its load and arrivals are not used. Returns NULL without
 * memory.
 */
struct source *closed_loop_create(const struct workload *workload, const struct link_config *link,
                                  uint64_t seed);
