/* Generates an open loop of traffic, with independent arrivals at each sending node. */
#pragma once

#include "nicsim/engine/source.h"
#include "traffic/workload.h"

/*
 * The traffic never ends by itself, and depends on nothing but the arguments. Returns NULL without
 * memory.
 */
struct source *generator_create(const struct workload *workload, const struct link_config *link,
                                uint64_t seed);
