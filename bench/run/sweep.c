#include "bench/run/sweep.h"

#include <pthread.h>
#include <stdlib.h>

#include "bench/report/message_log.h"
#include "bench/run/execute.h"
#include "bench/run/interrupt.h"
#include "bench/run/progress.h"
#include "emulator/clock.h"

struct job {
    struct crew *crew;
    struct run *run;
    double share;
    bool ended;
    struct run_log log;
};

/* The lock guards everything below it, and the jobs' `share` and `ended`. */
struct crew {
    struct sweep *sweep;
    FILE *log;
    struct job *jobs; /* the simulations, then the live runs backend by backend */
    size_t simulation_count;

    pthread_mutex_t lock;
    size_t next_job;
    size_t jobs_logged; /* the log gets the runs in this order, however they finish */
    double shares;
    struct progress progress;
    bool failed;
    struct error error;
};

static bool on_progress(void *context, double share)
{
    struct job *job = context;
    struct crew *crew = job->crew;
    pthread_mutex_lock(&crew->lock);
    crew->shares += share - job->share;
    job->share = share;
    progress_show(&crew->progress, crew->shares / (double)crew->sweep->run_count);
    bool go_on = !crew->failed && !interrupt_signal() && !job->log.write_errno;
    pthread_mutex_unlock(&crew->lock);
    return go_on;
}

static struct job *take_job(struct crew *crew, size_t end)
{
    struct job *job = NULL;
    pthread_mutex_lock(&crew->lock);
    if (crew->next_job < end && !crew->failed && !interrupt_signal()) {
        job = &crew->jobs[crew->next_job];
        job->log =
            (struct run_log){.scenario = crew->sweep->scenario, .run = job->run, .log = crew->log};
        job->log.spooled = crew->next_job++ != crew->jobs_logged;
    }
    pthread_mutex_unlock(&crew->lock);
    return job;
}

static void end_job(struct crew *crew, struct job *job, bool ok, struct error *error)
{
    pthread_mutex_lock(&crew->lock);
    crew->shares += 1 - job->share;
    job->ended = true;
    for (; crew->jobs_logged < crew->next_job && crew->jobs[crew->jobs_logged].ended;
         crew->jobs_logged++) {
        struct error ignored;
        ok &= run_log_close(&crew->jobs[crew->jobs_logged].log, ok ? error : &ignored);
    }
    if (!ok && !crew->failed) {
        crew->failed = true;
        crew->error = *error;
    }
    pthread_mutex_unlock(&crew->lock);
}

static void do_job(struct crew *crew, struct job *job)
{
    struct monitor monitor = {.progress = on_progress, .context = job};
    struct error error;
    bool ok = run_prepare(crew->sweep, job->run, &error) &&
              run_log_open(&job->log, &monitor.observer, &error) &&
              run_execute(crew->sweep, job->run, &monitor, &error);
    if (ok && job->run->result.ending == ENDING_PEER_LOST)
        ok = fail_run(
            &error,
            "a node stopped answering, or its link was cut; the results are those up to then");
    end_job(crew, job, ok, &error);
}

static void *simulate_jobs(void *context)
{
    struct crew *crew = context;
    for (struct job *job; (job = take_job(crew, crew->simulation_count));)
        do_job(crew, job);
    return NULL;
}

/* This thread works too, so a thread that cannot start costs only time. */
static void run_simulations(struct crew *crew)
{
    size_t wanted = min_u64(crew->sweep->scenario->jobs, crew->simulation_count);
    pthread_t *threads = calloc(wanted + 1, sizeof *threads);
    size_t started = 0;
    while (threads && started + 1 < wanted &&
           !pthread_create(&threads[started], NULL, simulate_jobs, crew))
        started++;
    simulate_jobs(crew);
    while (started)
        pthread_join(threads[--started], NULL);
    free(threads);
}

/* Once one has finished, a failure between hosts no longer takes the results with it. */
static void run_live(struct crew *crew)
{
    bool any_done = false;
    for (struct job *job; (job = take_job(crew, crew->sweep->run_count));) {
        do_job(crew, job);
        any_done |= job->run->done && !job->log.write_errno;
    }
    if (crew->failed && any_done && crew->sweep->scenario->peers.count) {
        crew->sweep->failure = crew->error;
        crew->failed = false;
    }
}

static void order_jobs(struct crew *crew)
{
    struct sweep *sweep = crew->sweep;
    size_t backends = sweep->spec.backend_count;
    size_t count = 0;
    for (size_t i = 0; i < sweep->run_count; i++)
        if (!sweep->runs[i].backend->port)
            crew->jobs[count++] = (struct job){.crew = crew, .run = &sweep->runs[i]};
    crew->simulation_count = count;
    for (size_t first = 0; first < backends; first++)
        for (size_t i = first; i < sweep->run_count && sweep->runs[i].backend->port; i += backends)
            crew->jobs[count++] = (struct job){.crew = crew, .run = &sweep->runs[i]};
}

static double cpu_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

bool sweep_run(struct sweep *sweep, FILE *log, struct error *error)
{
    struct crew crew = {.sweep = sweep,
                        .log = log,
                        .jobs = calloc(sweep->run_count, sizeof *crew.jobs),
                        .lock = PTHREAD_MUTEX_INITIALIZER};
    if (!crew.jobs)
        return fail_memory(error);
    double cpu_start_s = cpu_seconds();
    if (log)
        message_log_write_header(log, sweep->scenario);
    order_jobs(&crew);
    progress_start(&crew.progress);
    run_simulations(&crew);
    run_live(&crew);
    progress_clear(&crew.progress);
    sweep->wall_s = (double)(monotonic_ns() - crew.progress.start_ns) / NANOS_PER_S;
    sweep->cpu_s = cpu_seconds() - cpu_start_s;
    free(crew.jobs);
    *error = crew.error;
    return !crew.failed;
}
