/*
 * A run set is one replication of runs that differ only in their policy. Where it has several, they
 * are simulated together, so that their traffic is drawn only once.
 */
#pragma once

#include "bench/run/experiment.h"

#define LARGEST_RUN_SET 16

struct run_set {
    struct run *first;
    size_t count;
    struct run_length length;
    uint64_t replication;
    uint32_t partitions;    /* Several run on threads, or under MPI on all the ranks. */
    bool is_last;           /* No later replication will be merged with this one. */
    struct result *results; /* one for each run, once they have succeeded */
};

static inline struct run *run_set_member(const struct experiment *experiment,
                                         const struct run_set *set, size_t member)
{
    return set->first + member * experiment->spec.backend_count;
}
