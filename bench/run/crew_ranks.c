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

static void lead(struct crew *crew)
{
    pthread_t thread;
    bool works = !pthread_create(&thread, NULL, crew_simulate, crew);
    bool dealt = deal(crew);
    if (works)
        pthread_join(thread, NULL);
    for (int rank = 1; dealt && !crew->failed && rank < ranks_count(); rank++)
        carry_runs(crew->sweep, rank, false);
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
    crew->failed = crew->failed || !(carry_runs(crew->sweep, 0, true) || fail_memory(&crew->error));
}

void crew_simulate_on_ranks(struct crew *crew)
{
    (ranks_own() ? follow : lead)(crew);
}
