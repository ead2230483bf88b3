/* Runs a sweep in rounds, each of which lengthens or replicates the runs that still need it. */
#include "bench/run/sweep.h"

#include <math.h>
#include <stdlib.h>

#include "bench/ranks/ranks.h"
#include "bench/run/interrupt.h"
#include "bench/run/job_queue.h"
#include "bench/run/length.h"
#include "bench/run/partitions.h"
#include "bench/run/prepare.h"
#include "bench/run/scenario_queries.h"
#include "emulator/clock.h"

/* This thread works too, so a thread that cannot start costs only time. */
static void simulate_on_threads(struct job_queue *queue)
{
    size_t wanted = min_u64(queue->sweep->experiments->scenario->runs.jobs / queue->most_partitions,
                            queue->simulation_count);
    pthread_t *threads = calloc(wanted + 1, sizeof *threads);
    size_t started = 0;
    while (threads && started + 1 < wanted &&
           !pthread_create(&threads[started], NULL, job_queue_simulate, queue))
        started++;
    job_queue_simulate(queue);
    while (started)
        pthread_join(threads[--started], NULL);
    free(threads);
}

/* Once a live run has finished, a later failure between hosts no longer discards the results. */
static void run_live(struct job_queue *queue)
{
    bool any_done = false;
    struct error error;
    for (struct job *job; (job = job_queue_take(queue, queue->jobs.count));) {
        job_end(job, job_execute(job, &error), &error);
        any_done |= job->set.first->done && !job->log.write_errno;
    }
    if (queue->failed && any_done && queue->sweep->experiments->scenario->live.peers.count) {
        queue->sweep->experiments->failure = queue->error;
        queue->failed = false;
    }
}

static bool uses_ranks(const struct job_queue *queue)
{
    return ranks_count() > 1 && !scenario_has_live_backend(queue->sweep->experiments->scenario);
}

static bool add_job(struct job_queue *queue, const struct experiment *experiment,
                    struct run_set set)
{
    struct job *job = ring_push(&queue->jobs);
    if (job)
        *job = (struct job){.queue = queue, .experiment = experiment, .set = set};
    return job != NULL;
}

/*
 * Returns into how many run sets a group's policies are split. They share their traffic where they
 * can, but not so as to leave a worker idle.
 */
static size_t sets_in_group(const struct job_queue *queue, const struct experiment *experiment,
                            const struct run *first, uint64_t replications)
{
    size_t policies = experiment->spec.policy_count;
    uint64_t workers =
        uses_ranks(queue) ? (uint64_t)ranks_count() : experiment->scenario->runs.jobs;
    uint64_t group_jobs =
        experiment->run_count / experiment->group_size * replications * queue->sweep->count;
    if (queue->log || !run_can_share(experiment, first))
        return policies;
    /* With little work, the number of jobs is made a multiple of the number of workers. */
    return min_u64(policies,
                   max_u64((policies - 1) / LARGEST_RUN_SET + 1,
                           group_jobs < 4 * workers ? workers / gcd_u64(group_jobs, workers) : 1));
}

static bool add_simulations(struct job_queue *queue, const struct experiment *experiment,
                            struct run *first, struct round round)
{
    size_t policies = experiment->spec.policy_count;
    size_t sets = sets_in_group(queue, experiment, first, round.to - round.from);
    for (uint64_t replication = round.from; replication < round.to; replication++) {
        for (size_t i = 0; i < sets; i++) {
            size_t from = i * policies / sets, to = (i + 1) * policies / sets;
            struct run_set set = {
                .first = first + from * experiment->spec.backend_count,
                .count = to - from,
                .length = round.length,
                .replication = replication,
                .is_last =
                    replication + 1 == round.to && !(experiment->scenario->runs.precision > 0),
            };
            if (!add_job(queue, experiment, set))
                return false;
        }
    }
    return true;
}

static bool plan_simulations(struct job_queue *queue, const struct experiment *experiment)
{
    for (struct run *group = experiment->runs; group < experiment->runs + experiment->run_count;
         group += experiment->group_size) {
        /* The log has each message once, so it is written when the lengths are final. */
        struct round round = queue->log && group->done
                                 ? (struct round){.length = group->length, .to = 1}
                                 : length_next_round(experiment, group);
        for (struct run *first = group;
             round.to > round.from && first < group + experiment->spec.backend_count; first++)
            if (!first->backend->port && !add_simulations(queue, experiment, first, round))
                return false;
    }
    return true;
}

static bool plan_live_runs(struct job_queue *queue, const struct experiment *experiment)
{
    size_t backends = experiment->spec.backend_count;
    for (size_t first = 0; first < backends; first++) {
        for (size_t i = first; i < experiment->run_count && experiment->runs[i].backend->port;
             i += backends) {
            struct run_set set = {.first = &experiment->runs[i],
                                  .count = 1,
                                  .length = experiment->spec.length,
                                  .is_last = true};
            if ((queue->log || !set.first->done) && !add_job(queue, experiment, set))
                return false;
        }
    }
    return true;
}

static void plan_partitions(struct job_queue *queue)
{
    queue->most_partitions = 1;
    for (size_t i = 0; i < queue->simulation_count; i++) {
        struct job *job = ring_at(&queue->jobs, i);
        job->set.partitions =
            partitions_for(job->experiment->scenario, job->set.first, queue->simulation_count);
        queue->most_partitions = max_u64(queue->most_partitions, job->set.partitions);
    }
}

static bool plan_round(struct job_queue *queue)
{
    bool ok = true;
    for (size_t i = 0; ok && i < queue->sweep->count; i++)
        ok = plan_simulations(queue, &queue->sweep->experiments[i]);
    queue->simulation_count = queue->jobs.count;
    plan_partitions(queue);
    for (size_t i = 0; ok && i < queue->sweep->count; i++)
        ok = plan_live_runs(queue, &queue->sweep->experiments[i]);
    return ok;
}

/* Sets *worked unless there was nothing left to do. */
static bool run_round(struct sweep *sweep, FILE *log, bool *worked, struct error *error)
{
    struct job_queue queue = {
        .sweep = sweep, .log = log, .jobs = RING_OF(struct job), .lock = PTHREAD_MUTEX_INITIALIZER};
    queue.failed = !(plan_round(&queue) || fail_memory(&queue.error));
    *worked = queue.jobs.count > 0;
    progress_start(&queue.progress);
    if (*worked && !queue.failed) {
        (uses_ranks(&queue) ? job_queue_simulate_on_ranks : simulate_on_threads)(&queue);
        if (!uses_ranks(&queue))
            run_live(&queue);
    }
    progress_clear(&queue.progress);
    for (size_t i = 0; i < queue.jobs.count; i++)
        run_set_drop_results(&((struct job *)ring_at(&queue.jobs, i))->set);
    ring_free(&queue.jobs);
    *error = queue.error;
    return !queue.failed;
}

bool sweep_run(struct sweep *sweep, FILE *log, struct error *error)
{
    struct experiment *first = sweep->experiments, *end = first + sweep->count;
    int64_t start_ns = monotonic_ns();
    clock_t cpu_start = clock();
    if (log)
        message_log_write_header(log, first->scenario);
    bool ok = true, worked = true, adapts = false;
    for (const struct experiment *own = first; own < end; own++) {
        for (struct run *run = own->runs; ok && run < own->runs + own->run_count; run++)
            ok = run->backend->port || run_prepare(own, run, error);
        adapts |= own->spec.chooses_length || own->scenario->runs.precision > 0;
    }
    while (ok && adapts && worked && !interrupt_signal() && !first->failure.kind)
        ok = run_round(sweep, NULL, &worked, error);
    if (ok && (log || !adapts))
        ok = run_round(sweep, log, &worked, error);
    for (const struct experiment *own = first; own < end; own++)
        for (size_t i = 0; i < own->run_count; i++)
            result_drop_tallies(&own->runs[i].result);
    first->wall_s = (double)(monotonic_ns() - start_ns) / NANOS_PER_S;
    first->cpu_s = (double)(clock() - cpu_start) / CLOCKS_PER_SEC;
    return ok;
}
