#include "bench/run/job_queue.h"

#include <stdlib.h>

#include "bench/run/interrupt.h"
#include "bench/run/prepare.h"
#include "nicsim/stats/merge.h"

static bool on_progress(void *context, double share)
{
    struct job *job = context;
    struct job_queue *queue = job->queue;
    pthread_mutex_lock(&queue->lock);
    queue->shares += share - job->share;
    job->share = share;
    progress_show(&queue->progress, queue->shares / (double)queue->jobs.count);
    bool go_on = !queue->failed && !interrupt_signal() && !job->log.write_errno;
    pthread_mutex_unlock(&queue->lock);
    return go_on;
}

struct job *job_queue_take(struct job_queue *queue, size_t end)
{
    struct job *job = NULL;
    pthread_mutex_lock(&queue->lock);
    if (queue->next_job < end && !queue->failed && !interrupt_signal()) {
        job = ring_at(&queue->jobs, queue->next_job);
        job->log = (struct run_log){
            .scenario = job->experiment->scenario, .run = job->set.first, .log = queue->log};
        /* A job that starts before all earlier ones are filed must spool its log until its turn. */
        job->log.spooled = queue->next_job++ != queue->jobs_filed;
    }
    pthread_mutex_unlock(&queue->lock);
    return job;
}

bool job_execute(struct job *job, struct error *error)
{
    const struct experiment *experiment = job->experiment;
    struct monitor monitor = {.progress = on_progress, .context = job};
    return (!job->set.first->backend->port || run_prepare(experiment, job->set.first, error)) &&
           run_log_open(&job->log, &monitor.observer, error) &&
           run_set_execute(experiment, &job->set, &monitor, error) &&
           (job->set.results->ending != ENDING_PEER_LOST ||
            fail_run(error,
                     "the node at %s stopped answering, or its link was cut; the results are those "
                     "up to then",
                     job->set.results->live.lost_peer));
}

static bool file_results(const struct experiment *experiment, struct run_set *set)
{
    bool ok = true;
    for (size_t i = 0; set->results && i < set->count; i++) {
        struct run *run = run_set_member(experiment, set, i);
        if (set->replication && run->result.tallies) {
            ok &= result_merge(&run->result, &set->results[i]);
        } else {
            result_free(&run->result);
            run->result = set->results[i];
        }
        run->length = set->length;
        run->done = true;
        run->partitions = set->partitions;
        if (set->is_last)
            result_drop_tallies(&run->result);
    }
    free(set->results);
    set->results = NULL;
    return ok;
}

void job_end(struct job *job, bool ok, struct error *error)
{
    struct job_queue *queue = job->queue;
    pthread_mutex_lock(&queue->lock);
    queue->shares += 1 - job->share;
    job->ended = true;
    for (; queue->jobs_filed < queue->next_job; queue->jobs_filed++) {
        struct job *next = ring_at(&queue->jobs, queue->jobs_filed);
        struct error ignored;
        if (!next->ended)
            break;
        ok &= run_log_close(&next->log, ok ? error : &ignored);
        ok &= file_results(next->experiment, &next->set) || fail_memory(error);
    }
    if (!ok && !queue->failed) {
        queue->failed = true;
        queue->error = *error;
    }
    pthread_mutex_unlock(&queue->lock);
}

void *job_queue_simulate(void *queue)
{
    struct error error;
    for (struct job *job;
         (job = job_queue_take(queue, ((struct job_queue *)queue)->simulation_count));)
        job_end(job, job_execute(job, &error), &error);
    return NULL;
}
