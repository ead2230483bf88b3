/* From a scenario's options to a model and its traffic, and on to results. */
#pragma once

#include "bench/run/experiment.h"

#define LARGEST_RUN_SET 16

/* One replication of runs that differ in their policy alone. */
struct run_set {
    struct run *first;
    size_t count;
    struct run_length length;
    uint64_t replication;
    uint32_t partitions;    /* More than one are threads, or under MPI all the ranks. */
    bool is_last;           /* no more will be merged with these */
    struct result *results; /* one for each run, once they have succeeded */
};

static inline struct run *run_set_member(const struct experiment *experiment,
                                         const struct run_set *set, size_t member)
{
    return set->first + member * experiment->spec.backend_count;
}

/* Opens its backend, and works out a trace's speed or load. */
bool run_prepare(const struct experiment *experiment, struct run *run, struct error *error);

/* The model of a prepared run, but for its seed and its boost. */
struct model run_model(const struct experiment *experiment, const struct run *run);

/* What theory expects of a run of generated traffic. */
struct forecast run_forecast(const struct experiment *experiment, const struct run *run);

/* Whether it can be in a set of more than one. */
bool run_can_share(const struct experiment *experiment, const struct run *run);

bool run_set_execute(const struct experiment *experiment, struct run_set *set,
                     const struct monitor *monitor, struct error *error);
void run_set_drop_results(struct run_set *set);
