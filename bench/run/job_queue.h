/* A round of a sweep's jobs, and those who work on them. */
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
    double share;
    bool ended;
    struct run_log log;
};

/* The lock guards everything below it, and the jobs' `share` and `ended`. */
struct job_queue {
    struct sweep *sweep;
    FILE *log;
    struct ring jobs; /* the simulations, then the live runs backend by backend */
    size_t simulation_count;
    uint64_t most_partitions; /* of any of those */

    pthread_mutex_t lock;
    size_t next_job;
    size_t jobs_filed; /* results and logs are joined in this order, however the jobs finish */
    double shares;
    struct progress progress;
    bool failed;
    struct error error;
};

/* The next job before `end`, or NULL. */
struct job *job_queue_take(struct job_queue *queue, size_t end);

/* Fills in the job's results. */
bool job_execute(struct job *job, struct error *error);
void job_end(struct job *job, bool ok, struct error *error);

/* Does simulations on this thread until none is left. It suits pthread_create. */
void *job_queue_simulate(void *queue);

/* Deals the simulations out to all ranks as each comes free, or if any is cut into partitions, does
 * them one after another. Afterwards every rank has the results. */
void job_queue_simulate_on_ranks(struct job_queue *queue);
