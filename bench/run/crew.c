#include "bench/run/crew.h"

#include <stdlib.h>

#include "bench/run/interrupt.h"
#include "nicsim/stats/merge.h"

static bool on_progress(void *context, double share)
{
    struct job *job = context;
    struct crew *crew = job->crew;
    pthread_mutex_lock(&crew->lock);
    crew->shares += share - job->share;
    job->share = share;
    progress_show(&crew->progress, crew->shares / (double)crew->jobs.count);
    bool go_on = !crew->failed && !interrupt_signal() && !job->log.write_errno;
    pthread_mutex_unlock(&crew->lock);
    return go_on;
}

struct job *crew_take_job(struct crew *crew, size_t end)
{
    struct job *job = NULL;
    pthread_mutex_lock(&crew->lock);
    if (crew->next_job < end && !crew->failed && !interrupt_signal()) {
        job = ring_at(&crew->jobs, crew->next_job);
        job->log = (struct run_log){
            .scenario = job->experiment->scenario, .run = job->team.first, .log = crew->log};
        job->log.spooled = crew->next_job++ != crew->jobs_filed;
    }
    pthread_mutex_unlock(&crew->lock);
    return job;
}

bool crew_work(struct job *job, struct error *error)
{
    const struct experiment *experiment = job->experiment;
    struct monitor monitor = {.progress = on_progress, .context = job};
    return (!job->team.first->backend->port || run_prepare(experiment, job->team.first, error)) &&
           run_log_open(&job->log, &monitor.observer, error) &&
           team_execute(experiment, &job->team, &monitor, error) &&
           (job->team.results->ending != ENDING_PEER_LOST ||
            fail_run(error,
                     "the node at %s stopped answering, or its link was cut; the results are those "
                     "up to then",
                     job->team.results->live.lost_peer));
}

static bool file_results(const struct experiment *experiment, struct team *team)
{
    bool ok = true;
    for (size_t i = 0; team->results && i < team->count; i++) {
        struct run *run = team_run(experiment, team, i);
        if (team->replication && run->result.tallies) {
            ok &= result_merge(&run->result, &team->results[i]);
        } else {
            result_free(&run->result);
            run->result = team->results[i];
        }
        run->length = team->length;
        run->done = true;
        run->partitions = team->partitions;
        if (team->is_last)
            result_drop_tallies(&run->result);
    }
    free(team->results);
    team->results = NULL;
    return ok;
}

void crew_end_job(struct job *job, bool ok, struct error *error)
{
    struct crew *crew = job->crew;
    pthread_mutex_lock(&crew->lock);
    crew->shares += 1 - job->share;
    job->ended = true;
    for (; crew->jobs_filed < crew->next_job; crew->jobs_filed++) {
        struct job *next = ring_at(&crew->jobs, crew->jobs_filed);
        struct error ignored;
        if (!next->ended)
            break;
        ok &= run_log_close(&next->log, ok ? error : &ignored);
        ok &= file_results(next->experiment, &next->team) || fail_memory(error);
    }
    if (!ok && !crew->failed) {
        crew->failed = true;
        crew->error = *error;
    }
    pthread_mutex_unlock(&crew->lock);
}

void *crew_simulate(void *crew)
{
    struct error error;
    for (struct job *job; (job = crew_take_job(crew, ((struct crew *)crew)->simulation_count));)
        crew_end_job(job, crew_work(job, &error), &error);
    return NULL;
}
