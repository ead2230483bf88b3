/* Runs a sweep in rounds, each of which lengthens or replicates the runs that still need it. */
#include "bench/run/sweep.h"

#include <math.h>
#include <stdlib.h>

#include "bench/ranks/ranks.h"
#include "bench/run/crew.h"
#include "bench/run/interrupt.h"
#include "bench/run/length.h"
#include "bench/run/partitions.h"
#include "bench/run/resolve.h"
#include "emulator/clock.h"

/* This thread works too, so a thread that cannot start costs only time. */
static void simulate_on_threads(struct crew *crew)
{
    size_t wanted = min_u64(crew->sweep->experiments->scenario->runs.jobs / crew->most_partitions,
                            crew->simulation_count);
    pthread_t *threads = calloc(wanted + 1, sizeof *threads);
    size_t started = 0;
    while (threads && started + 1 < wanted &&
           !pthread_create(&threads[started], NULL, crew_simulate, crew))
        started++;
    crew_simulate(crew);
    while (started)
        pthread_join(threads[--started], NULL);
    free(threads);
}

/* Once one has finished, a failure between hosts no longer takes the results with it. */
static void run_live(struct crew *crew)
{
    bool any_done = false;
    struct error error;
    for (struct job *job; (job = crew_take_job(crew, crew->jobs.count));) {
        crew_end_job(job, crew_work(job, &error), &error);
        any_done |= job->team.first->done && !job->log.write_errno;
    }
    if (crew->failed && any_done && crew->sweep->experiments->scenario->live.peers.count) {
        crew->sweep->experiments->failure = crew->error;
        crew->failed = false;
    }
}

static bool uses_ranks(const struct crew *crew)
{
    return ranks_count() > 1 && !scenario_has_live_backend(crew->sweep->experiments->scenario);
}

static bool add_job(struct crew *crew, const struct experiment *experiment, struct team team)
{
    struct job *job = ring_push(&crew->jobs);
    if (job)
        *job = (struct job){.crew = crew, .experiment = experiment, .team = team};
    return job != NULL;
}

/* Policies share their draws where they can, but not so as to leave a worker idle. */
static size_t teams_in_group(const struct crew *crew, const struct experiment *experiment,
                             const struct run *first, uint64_t replications)
{
    size_t policies = experiment->spec.policy_count;
    uint64_t workers = uses_ranks(crew) ? (uint64_t)ranks_count() : experiment->scenario->runs.jobs;
    uint64_t wholes =
        experiment->run_count / experiment->group_size * replications * crew->sweep->count;
    if (crew->log || !run_can_share(experiment, first))
        return policies;
    return min_u64(policies,
                   max_u64((policies - 1) / LARGEST_TEAM + 1,
                           wholes < 4 * workers ? workers / gcd_u64(wholes, workers) : 1));
}

static bool add_simulations(struct crew *crew, const struct experiment *experiment,
                            struct run *first, struct round round)
{
    size_t policies = experiment->spec.policy_count;
    size_t teams = teams_in_group(crew, experiment, first, round.to - round.from);
    for (uint64_t replication = round.from; replication < round.to; replication++) {
        for (size_t i = 0; i < teams; i++) {
            size_t from = i * policies / teams, to = (i + 1) * policies / teams;
            struct team team = {
                .first = first + from * experiment->spec.backend_count,
                .count = to - from,
                .length = round.length,
                .replication = replication,
                .is_last =
                    replication + 1 == round.to && !(experiment->scenario->runs.precision > 0),
            };
            if (!add_job(crew, experiment, team))
                return false;
        }
    }
    return true;
}

static bool plan_simulations(struct crew *crew, const struct experiment *experiment)
{
    for (struct run *group = experiment->runs; group < experiment->runs + experiment->run_count;
         group += experiment->group_size) {
        /* The log has each message once, so it is written when the lengths are final. */
        struct round round = crew->log && group->done
                                 ? (struct round){.length = group->length, .to = 1}
                                 : length_next_round(experiment, group);
        for (struct run *first = group;
             round.to > round.from && first < group + experiment->spec.backend_count; first++)
            if (!first->backend->port && !add_simulations(crew, experiment, first, round))
                return false;
    }
    return true;
}

static bool plan_live_runs(struct crew *crew, const struct experiment *experiment)
{
    size_t backends = experiment->spec.backend_count;
    for (size_t first = 0; first < backends; first++) {
        for (size_t i = first; i < experiment->run_count && experiment->runs[i].backend->port;
             i += backends) {
            struct team team = {.first = &experiment->runs[i],
                                .count = 1,
                                .length = experiment->spec.length,
                                .is_last = true};
            if ((crew->log || !team.first->done) && !add_job(crew, experiment, team))
                return false;
        }
    }
    return true;
}

static void plan_partitions(struct crew *crew)
{
    crew->most_partitions = 1;
    for (size_t i = 0; i < crew->simulation_count; i++) {
        struct job *job = ring_at(&crew->jobs, i);
        job->team.partitions =
            partitions_for(job->experiment->scenario, job->team.first, crew->simulation_count);
        crew->most_partitions = max_u64(crew->most_partitions, job->team.partitions);
    }
}

static bool plan_round(struct crew *crew)
{
    bool ok = true;
    for (size_t i = 0; ok && i < crew->sweep->count; i++)
        ok = plan_simulations(crew, &crew->sweep->experiments[i]);
    crew->simulation_count = crew->jobs.count;
    plan_partitions(crew);
    for (size_t i = 0; ok && i < crew->sweep->count; i++)
        ok = plan_live_runs(crew, &crew->sweep->experiments[i]);
    return ok;
}

/* Sets *worked unless there was nothing left to do. */
static bool run_round(struct sweep *sweep, FILE *log, bool *worked, struct error *error)
{
    struct crew crew = {
        .sweep = sweep, .log = log, .jobs = RING_OF(struct job), .lock = PTHREAD_MUTEX_INITIALIZER};
    crew.failed = !(plan_round(&crew) || fail_memory(&crew.error));
    *worked = crew.jobs.count > 0;
    progress_start(&crew.progress);
    if (*worked && !crew.failed) {
        (uses_ranks(&crew) ? crew_simulate_on_ranks : simulate_on_threads)(&crew);
        if (!uses_ranks(&crew))
            run_live(&crew);
    }
    progress_clear(&crew.progress);
    for (size_t i = 0; i < crew.jobs.count; i++)
        team_drop_results(&((struct job *)ring_at(&crew.jobs, i))->team);
    ring_free(&crew.jobs);
    *error = crew.error;
    return !crew.failed;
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
