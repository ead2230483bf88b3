/*
 * Holds the jobs of one round of a sweep, each of which is a run set. Threads or MPI ranks take
 * them from the queue. Results are filed in the order of the jobs, so they do not depend on timing.
 */
#pragma once

#include <pthread.h>

#include "bench/report/message_log.h"
#include "bench/run/execute.h"
#include "bench/run/progress.h"
#include "bench/run/sweep.h"

struct job {
    struct job_queue *queue;
    const struct experiment *experiment;
    struct run_set set;
    double share; /* how much of it is done, from 0 to 1 */
    bool ended;
    struct run_log log;
};

/* The lock guards everything below it, and the jobs' `share` and `ended`. */
struct job_queue {
    struct sweep *sweep;
    FILE *log;
    struct ring jobs; /* the simulations, then the live runs backend by backend */
    size_t simulation_count;
    uint64_t most_partitions; /* of any one simulation */

    pthread_mutex_t lock;
    size_t next_job;
    size_t jobs_filed; /* Results and logs are joined in order, however the jobs finish. */
    double shares;     /* the sum of the jobs' shares */
    struct progress progress;
    bool failed;
    struct error error;
};

/*
 * Takes the next job whose index is below `end`. Returns NULL if there is none, or after a failure
 * or an interrupt.
 */
struct job *job_queue_take(struct job_queue *queue, size_t end);

/* Fills in the job's results. */
bool job_execute(struct job *job, struct error *error);

/* Marks the job as ended, and files the results of all jobs that are now next in order. */
void job_end(struct job *job, bool ok, struct error *error);

/* Does simulations on this thread until none is left. It suits pthread_create. */
void *job_queue_simulate(void *queue);

/*
 * Deals the simulations out to the ranks as each comes free. If any is cut into partitions, they
 * run one after another instead. Afterwards every rank has the results.
 */
void job_queue_simulate_on_ranks(struct job_queue *queue);
