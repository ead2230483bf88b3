#include "bench/run/sweep.h"

#include <math.h>
#include <stdlib.h>

#include "bench/ranks/ranks.h"
#include "bench/run/crew.h"
#include "bench/run/interrupt.h"
#include "bench/run/resolve.h"
#include "emulator/clock.h"

/* An interval is itself uncertain, so a round aims a little past the precision, but not far at
 * once. */
#define PRECISION_MARGIN 1.15
#define MOST_GROWTH 16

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

/* The wider of the intervals of its mean queue and total latencies, as a share of that mean; or
 * NaN. */
static double run_imprecision(const struct run *run)
{
    const struct summary *queue = &run->result.latency[STAGE_QUEUE],
                         *total = &run->result.latency[STAGE_TOTAL];
    return fmax(queue->ci95 / queue->mean, total->ci95 / total->mean);
}

/* The runs of a group all get the same replications, so that they have the same traffic. */
static uint64_t replications_wanted(const struct sweep *sweep, const struct run *group)
{
    const struct scenario *scenario = sweep->scenario;
    if (!group->done)
        return scenario->replications;
    double worst = 0, had = (double)group->result.replications;
    for (const struct run *run = group; run < group + sweep->group_size; run++) {
        if (run->result.ending)
            return 0;
        worst = fmax(worst, run_imprecision(run) / scenario->precision);
    }
    return worst > 1
               ? (uint64_t)fmin(MOST_REPLICATIONS,
                                ceil(had * fmin(MOST_GROWTH, PRECISION_MARGIN * worst * worst)))
               : 0;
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

static bool add_simulations(struct crew *crew, struct run *first, uint64_t had, uint64_t wanted)
{
    const struct sweep *sweep = crew->sweep;
    size_t policies = sweep->spec.policy_count, teams = teams_in_group(crew, first, wanted - had);
    for (uint64_t replication = had; replication < wanted; replication++) {
        bool is_last = replication + 1 == wanted && !(sweep->scenario->precision > 0);
        for (size_t i = 0; i < teams; i++) {
            size_t from = i * policies / teams, to = (i + 1) * policies / teams;
            if (!add_job(crew, (struct team){first + from * sweep->spec.backend_count, to - from,
                                             replication, is_last, NULL}))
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
        uint64_t had = group->result.replications, wanted = replications_wanted(sweep, group);
        for (struct run *first = group; wanted > had && first < group + backends; first++)
            if (!first->backend->port && !add_simulations(crew, first, had, wanted))
                return false;
    }
    crew->simulation_count = crew->jobs.count;
    for (size_t first = 0; first < backends; first++)
        for (size_t i = first; i < sweep->run_count && sweep->runs[i].backend->port; i += backends)
            if (!add_job(crew, (struct team){&sweep->runs[i], 1, 0, true, NULL}))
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
    ok = ok && run_round(sweep, log, &worked, error);
    while (ok && worked && sweep->scenario->precision > 0 && !interrupt_signal())
        ok = run_round(sweep, log, &worked, error);
    for (size_t i = 0; i < sweep->run_count; i++)
        result_drop_tallies(&sweep->runs[i].result);
    sweep->wall_s = (double)(monotonic_ns() - start_ns) / NANOS_PER_S;
    sweep->cpu_s = (double)(clock() - cpu_start) / CLOCKS_PER_SEC;
    return ok;
}
