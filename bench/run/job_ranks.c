/*
 * Spreads a round's simulations over MPI ranks. Every rank has the same list of jobs, and rank 0
 * deals out their numbers, while a thread of its own works too.
 */
#include <stdlib.h>
#include <unistd.h>

#include "bench/ranks/ranks.h"
#include "bench/run/job_queue.h"
#include "nicsim/stats/merge.h"

#define NO_JOB SIZE_MAX
#define NAP_US 500

/* A rank sends this when it is free, and then the results if it succeeded. */
struct report {
    size_t job;
    bool ok;
    struct error error;
};

static void send_to(void *rank, void *bytes, size_t length)
{
    ranks_send(*(int *)rank, bytes, length);
}

static void receive_from(void *rank, void *bytes, size_t length)
{
    ranks_receive(*(int *)rank, bytes, length);
}

static bool carry_result(struct result *result, int rank, bool receives)
{
    return result_carry(result, &(struct carrier){.carry = receives ? receive_from : send_to,
                                                  .context = &rank,
                                                  .receives = receives});
}

static bool receive_results(struct run_set *set, int rank)
{
    set->results = calloc(set->count, sizeof *set->results);
    bool ok = set->results != NULL;
    for (size_t i = 0; ok && i < set->count; i++)
        ok = carry_result(&set->results[i], rank, true);
    if (!ok)
        run_set_drop_results(set);
    return ok;
}

/* Gives each rank that reports its next job. Returns false if a result found no memory. */
static bool deal(struct job_queue *queue)
{
    for (int working = ranks_count() - 1; working;) {
        int rank = ranks_find_sender();
        if (rank == NO_RANK) {
            usleep(NAP_US);
            continue;
        }
        struct report report;
        ranks_receive(rank, &report, sizeof report);
        if (report.job != NO_JOB) {
            struct job *job = ring_at(&queue->jobs, report.job);
            bool heard =
                !report.ok || receive_results(&job->set, rank) || fail_memory(&report.error);
            job_end(job, heard && report.ok, &report.error);
            if (!heard)
                return false;
        }
        struct job *job = job_queue_take(queue, queue->simulation_count);
        size_t number = job ? (size_t)(job - LIST_ITEMS(struct job, queue->jobs)) : NO_JOB;
        ranks_send(rank, &number, sizeof number);
        working -= !job;
    }
    return true;
}

/* Sends every run's summary from rank 0 to another, or receives them there. */
static bool carry_runs(const struct sweep *sweep, int rank, bool receives)
{
    void (*carry)(void *rank, void *bytes, size_t length) = receives ? receive_from : send_to;
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++) {
        for (struct run *run = own->runs; run < own->runs + own->run_count; run++) {
            struct result summary = run->result;
            summary.tallies = NULL;
            if (receives)
                result_free(&run->result);
            carry(&rank, &run->done, sizeof run->done);
            carry(&rank, &run->length, sizeof run->length);
            if (!carry_result(receives ? &run->result : &summary, rank, receives))
                return false;
        }
    }
    return true;
}

static void share_runs(struct job_queue *queue)
{
    if (ranks_own() && !queue->failed)
        queue->failed = !(carry_runs(queue->sweep, 0, true) || fail_memory(&queue->error));
    for (int rank = 1; !ranks_own() && !queue->failed && rank < ranks_count(); rank++)
        carry_runs(queue->sweep, rank, false);
}

static void announce(size_t job)
{
    for (int rank = 1; rank < ranks_count(); rank++)
        ranks_send(rank, &job, sizeof job);
}

/*
 * Rank 0 says which job comes next, as only it knows of an interrupt. It runs by itself the jobs
 * that are not cut.
 */
static void lead_partitions(struct job_queue *queue)
{
    struct error error;
    for (struct job *job; (job = job_queue_take(queue, queue->simulation_count));) {
        if (job->set.partitions > 1)
            announce((size_t)(job - LIST_ITEMS(struct job, queue->jobs)));
        job_end(job, job_execute(job, &error), &error);
    }
    announce(NO_JOB);
    share_runs(queue);
}

static void follow_partitions(struct job_queue *queue)
{
    size_t number;
    for (ranks_receive(0, &number, sizeof number); number != NO_JOB;
         ranks_receive(0, &number, sizeof number)) {
        struct job *job = ring_at(&queue->jobs, number);
        queue->failed = !job_execute(job, &queue->error);
        run_set_drop_results(&job->set);
        if (queue->failed) /* Rank 0 may be waiting within the run, so this rank must exit. */
            return;
    }
    share_runs(queue);
}

static void lead(struct job_queue *queue)
{
    pthread_t thread;
    bool works = !pthread_create(&thread, NULL, job_queue_simulate, queue);
    bool dealt = deal(queue);
    if (works)
        pthread_join(thread, NULL);
    if (dealt)
        share_runs(queue);
}

static void follow(struct job_queue *queue)
{
    struct report report = {.job = NO_JOB};
    ranks_send(0, &report, sizeof report);
    for (ranks_receive(0, &report.job, sizeof report.job); report.job != NO_JOB;
         ranks_receive(0, &report.job, sizeof report.job)) {
        struct job *job = ring_at(&queue->jobs, report.job);
        report.ok = job_execute(job, &report.error);
        ranks_send(0, &report, sizeof report);
        for (size_t i = 0; report.ok && i < job->set.count; i++)
            carry_result(&job->set.results[i], 0, false);
        run_set_drop_results(&job->set);
    }
    share_runs(queue);
}

void job_queue_simulate_on_ranks(struct job_queue *queue)
{
    if (queue->most_partitions > 1)
        (ranks_own() ? follow_partitions : lead_partitions)(queue);
    else
        (ranks_own() ? follow : lead)(queue);
}
