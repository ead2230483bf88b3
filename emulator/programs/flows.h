/* The programs' flows: what each has carried, and the order of its frames that are under way. */
#pragma once

#include <sys/queue.h>

#include "emulator/programs/ip_frame.h"
#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"

/* The report lists at most so many flows. */
#define MOST_BUSY_FLOWS 100

struct flow_result {
    struct flow_key key;
    uint32_t src, dst;                     /* nodes */
    uint64_t messages, delivered, bytes;   /* The bytes are of all that were offered. */
    double total_sum_ps, longest_total_ps; /* over those delivered */
};

struct ip_flow {
    struct flow_result result;
    uint64_t hash;
    STAILQ_HEAD(, held_frame) frames;
};

struct flows {
    struct id_table table; /* by hash */
    struct pool pool;
    /* At this many flows, the idle ones that are not among the busiest are forgotten. */
    size_t forget_at;
};

struct flows flows_create(void);
void flows_free(struct flows *flows);

/* Finds a flow, or adds it. Returns NULL without memory. */
struct ip_flow *flows_find(struct flows *flows, const struct flow_key *key, uint32_t src,
                           uint32_t dst);

/* Lists up to MOST_BUSY_FLOWS, with the most bytes first. Returns how many. */
size_t flows_busiest(const struct flows *flows, struct flow_result *busiest);
