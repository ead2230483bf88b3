#include "bench/run/sweep.h"

#include <math.h>
#include <stdlib.h>

#include "bench/ranks/ranks.h"
#include "bench/run/crew.h"
#include "bench/run/interrupt.h"
#include "bench/run/length.h"
#include "bench/run/resolve.h"
#include "emulator/clock.h"

/* This thread works too, so a thread that cannot start costs only time. */
static void simulate_on_threads(struct crew *crew)
{
    size_t wanted = min_u64(crew->sweep->scenario->jobs, crew->simulation_count);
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
    if (crew->failed && any_done && crew->sweep->scenario->peers.count) {
        crew->sweep->failure = crew->error;
        crew->failed = false;
    }
}

static bool uses_ranks(const struct crew *crew)
{
    return ranks_count() > 1 && !scenario_has_live_backend(crew->sweep->scenario);
}

static bool add_job(struct crew *crew, struct team team)
{
    struct job *job = ring_push(&crew->jobs);
    if (job)
        *job = (struct job){.crew = crew, .team = team};
    return job != NULL;
}

/* Policies share their draws where they can, but not so as to leave a worker idle. */
static size_t teams_in_group(const struct crew *crew, const struct run *first,
                             uint64_t replications)
{
    const struct sweep *sweep = crew->sweep;
    size_t policies = sweep->spec.policy_count;
    uint64_t workers = uses_ranks(crew) ? (uint64_t)ranks_count() : sweep->scenario->jobs;
    uint64_t wholes = sweep->run_count / sweep->group_size * replications;
    if (crew->log || !run_can_share(sweep, first))
        return policies;
    return min_u64(policies,
                   max_u64((policies - 1) / LARGEST_TEAM + 1,
                           wholes < 4 * workers ? workers / gcd_u64(wholes, workers) : 1));
}

static bool add_simulations(struct crew *crew, struct run *first, struct round round)
{
    const struct sweep *sweep = crew->sweep;
    size_t policies = sweep->spec.policy_count;
    size_t teams = teams_in_group(crew, first, round.to - round.from);
    for (uint64_t replication = round.from; replication < round.to; replication++) {
        for (size_t i = 0; i < teams; i++) {
            size_t from = i * policies / teams, to = (i + 1) * policies / teams;
            struct team team = {
                .first = first + from * sweep->spec.backend_count,
                .count = to - from,
                .length = round.length,
                .replication = replication,
                .is_last = replication + 1 == round.to && !(sweep->scenario->precision > 0),
            };
            if (!add_job(crew, team))
                return false;
        }
    }
    return true;
}

static bool plan_round(struct crew *crew)
{
    struct sweep *sweep = crew->sweep;
    size_t backends = sweep->spec.backend_count;
    for (struct run *group = sweep->runs; group < sweep->runs + sweep->run_count;
         group += sweep->group_size) {
        /* The log has each message once, so it is written when the lengths are final. */
        struct round round = crew->log && group->done
                                 ? (struct round){.length = group->length, .to = 1}
                                 : length_next_round(sweep, group);
        for (struct run *first = group; round.to > round.from && first < group + backends; first++)
            if (!first->backend->port && !add_simulations(crew, first, round))
                return false;
    }
    crew->simulation_count = crew->jobs.count;
    for (size_t first = 0; first < backends; first++)
        for (size_t i = first; i < sweep->run_count && sweep->runs[i].backend->port; i += backends)
            if (!add_job(crew, (struct team){.first = &sweep->runs[i],
                                             .count = 1,
                                             .length = sweep->spec.length,
                                             .is_last = true}))
                return false;
    return true;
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
    int64_t start_ns = monotonic_ns();
    clock_t cpu_start = clock();
    if (log)
        message_log_write_header(log, sweep->scenario);
    bool ok = true, worked = true;
    for (struct run *run = sweep->runs; ok && run < sweep->runs + sweep->run_count; run++)
        ok = run->backend->port || run_prepare(sweep, run, error);
    bool adapts = sweep->spec.chooses_length || sweep->scenario->precision > 0;
    while (ok && adapts && worked && !interrupt_signal())
        ok = run_round(sweep, NULL, &worked, error);
    if (ok && (log || !adapts))
        ok = run_round(sweep, log, &worked, error);
    for (size_t i = 0; i < sweep->run_count; i++)
        result_drop_tallies(&sweep->runs[i].result);
    sweep->wall_s = (double)(monotonic_ns() - start_ns) / NANOS_PER_S;
    sweep->cpu_s = (double)(clock() - cpu_start) / CLOCKS_PER_SEC;
    return ok;
}
