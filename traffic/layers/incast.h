/* Generates incasts: periodic bursts in which several senders start a message to one node. */
#pragma once

#include "nicsim/engine/source.h"

struct incast {
    uint32_t senders; /* 0 for no incasts */
    uint64_t bytes;
    picos period_ps;
};

/*
 * Each burst draws its receiver, and as many other nodes as it has senders. The first is at
 * `start_ps`, and they never end. NULL without memory.
 */
struct source *incast_create(struct incast incast, uint32_t node_count, picos start_ps,
                             uint64_t seed);
