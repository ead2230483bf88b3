/*
 * An experiment is the runs that a scenario asks for: every policy and backend, at every load and
 * buffer size. The runs with the same load and buffer size are a group.
 */
#pragma once

#include <stdio.h>

#include "bench/run/fit_transport.h"
#include "bench/run/live_backend.h"
#include "nicsim/engine/simulate.h"

struct exact_task {
    double wait_ps, sojourn_ps;
};

/* These are a run's means according to theory. Each is NaN where no exact result applies. */
struct exact {
    double fifo_wait_ps; /* until a message's first packet starts */
    double queue_mean_ps, queue_packets_mean;
    double host_mean_ps;
    double reject_ratio, miss_ratio, mean_excess_ps;
    picos approximate_step_ps; /* the grid that the tasks' times were rounded to, or 0 */
    struct exact_task tasks[MOST_TASKS];
};

struct run {
    double load;  /* of a trace, its senders' mean: infinite if its messages all start at once */
    double speed; /* of a trace; else NaN */
    uint64_t rx_buffer;
    const struct policy *policy;
    const struct backend *backend;
    struct transport_fit transport;   /* set by run_prepare */
    struct partitioning partitioning; /* set by run_prepare, if the run might be cut */
    uint32_t partitions;              /* how many its latest round had */
    struct run_length length;         /* of each replication */
    /* The run is compared with a prediction for the same messages, so any length serves. */
    bool only_confirms;
    bool done; /* false if the experiment was interrupted before it */
    struct result result;
    struct exact exact;
    const struct programs_result *programs; /* NULL unless real programs made its traffic */
};

struct experiment_spec {
    const struct policy *policies;
    size_t policy_count;
    const struct backend *backends;
    size_t backend_count;
    struct live_backend *live; /* opened when a run needs it */
    struct run_length length;
    bool chooses_length; /* `length` is only the least, and each group gets what it needs. */

    /* These two fields are for simulations that predict live runs. */
    bool as_if_live;                 /* The load is a share of the open backend's pace. */
    const struct dist *packet_times; /* the times that packets really take, or NULL */
};

struct experiment {
    const struct scenario *scenario;
    struct experiment_spec spec;
    struct run *runs; /* by load or speed, then buffer size, then policy, then backend */
    size_t run_count;
    size_t group_size; /* runs with one load and buffer size, which share a table */
    struct size_classes size_classes;
    const struct policy **node_policies; /* NULL if no node has its own */
    double wall_s, cpu_s;
    struct error failure; /* of a live run, after which there was still something to report */
};

/* The scenario must be resolved, and outlive the experiment. Call experiment_free either way. */
bool experiment_plan(struct experiment *experiment, const struct scenario *scenario,
                     struct experiment_spec spec, struct error *error);
void experiment_free(struct experiment *experiment);

/* Moves another experiment's runs to the end of this one, which is then one group. */
bool experiment_absorb(struct experiment *experiment, struct experiment *other,
                       struct error *error);

static inline size_t experiment_runs_per_load(const struct experiment *experiment)
{
    return experiment->group_size * experiment->scenario->receiver.rx_buffers.count;
}

const struct policy *experiment_policy_at(const struct experiment *experiment,
                                          const struct run *run, size_t node);

/* Returns the length of the run that measured the most messages. */
struct run_length experiment_longest(const struct experiment *experiment);

/* Counts the packets of all finished runs, with their warm-ups. */
uint64_t experiment_packets(const struct experiment *experiment);

/* Fills in the exact results that apply to the finished runs. */
void experiment_add_exact(struct experiment *experiment);

/*
 * Returns the gain of a run's receive buffer, with time in units of the mean service time. It is
 * NaN unless there are deadlines and an rx task.
 */
double experiment_gain(const struct experiment *experiment, const struct run *run);

/*
 * Among the runs that differ from this one only in their buffer, returns the one with the most
 * gain, or NULL.
 */
const struct run *experiment_best_buffer(const struct experiment *experiment,
                                         const struct run *run);
