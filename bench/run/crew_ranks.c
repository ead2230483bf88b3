/* Every rank has the same list of jobs. Rank 0 deals out their numbers, while a thread of its own
 * works too. */
#include <stdlib.h>
#include <unistd.h>

#include "bench/ranks/ranks.h"
#include "bench/run/crew.h"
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
    return result_carry(result,
                        &(struct carrier){receives ? receive_from : send_to, &rank, receives});
}

static bool receive_results(struct team *team, int rank)
{
    team->results = calloc(team->count, sizeof *team->results);
    bool ok = team->results != NULL;
    for (size_t i = 0; ok && i < team->count; i++)
        ok = carry_result(&team->results[i], rank, true);
    if (!ok)
        team_drop_results(team);
    return ok;
}

/* False if the conversation has broken off, for want of memory. */
static bool deal(struct crew *crew)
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
            struct job *job = ring_at(&crew->jobs, report.job);
            bool heard =
                !report.ok || receive_results(&job->team, rank) || fail_memory(&report.error);
            crew_end_job(job, heard && report.ok, &report.error);
            if (!heard)
                return false;
        }
        struct job *job = crew_take_job(crew, crew->simulation_count);
        size_t number = job ? (size_t)(job - LIST_ITEMS(struct job, crew->jobs)) : NO_JOB;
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

static void share_runs(struct crew *crew)
{
    if (ranks_own() && !crew->failed)
        crew->failed = !(carry_runs(crew->sweep, 0, true) || fail_memory(&crew->error));
    for (int rank = 1; !ranks_own() && !crew->failed && rank < ranks_count(); rank++)
        carry_runs(crew->sweep, rank, false);
}

static void announce(size_t job)
{
    for (int rank = 1; rank < ranks_count(); rank++)
        ranks_send(rank, &job, sizeof job);
}

/* Rank 0 says which job comes next, as only it knows of an interrupt. It does alone those that
 * cannot be cut. */
static void lead_partitions(struct crew *crew)
{
    struct error error;
    for (struct job *job; (job = crew_take_job(crew, crew->simulation_count));) {
        if (job->team.partitions > 1)
            announce((size_t)(job - LIST_ITEMS(struct job, crew->jobs)));
        crew_end_job(job, crew_work(job, &error), &error);
    }
    announce(NO_JOB);
    share_runs(crew);
}

static void follow_partitions(struct crew *crew)
{
    size_t number;
    for (ranks_receive(0, &number, sizeof number); number != NO_JOB;
         ranks_receive(0, &number, sizeof number)) {
        struct job *job = ring_at(&crew->jobs, number);
        crew->failed = !crew_work(job, &crew->error);
        team_drop_results(&job->team);
        if (crew->failed) /* Rank 0 may be waiting in the run, so this one must end the job. */
            return;
    }
    share_runs(crew);
}

static void lead(struct crew *crew)
{
    pthread_t thread;
    bool works = !pthread_create(&thread, NULL, crew_simulate, crew);
    bool dealt = deal(crew);
    if (works)
        pthread_join(thread, NULL);
    if (dealt)
        share_runs(crew);
}

static void follow(struct crew *crew)
{
    struct report report = {.job = NO_JOB};
    ranks_send(0, &report, sizeof report);
    for (ranks_receive(0, &report.job, sizeof report.job); report.job != NO_JOB;
         ranks_receive(0, &report.job, sizeof report.job)) {
        struct job *job = ring_at(&crew->jobs, report.job);
        report.ok = crew_work(job, &report.error);
        ranks_send(0, &report, sizeof report);
        for (size_t i = 0; report.ok && i < job->team.count; i++)
            carry_result(&job->team.results[i], 0, false);
        team_drop_results(&job->team);
    }
    share_runs(crew);
}

void crew_simulate_on_ranks(struct crew *crew)
{
    if (crew->most_partitions > 1)
        (ranks_own() ? follow_partitions : lead_partitions)(crew);
    else
        (ranks_own() ? follow : lead)(crew);
}
