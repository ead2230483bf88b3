/* The optimistic host against a plain one that cancels a preempted job's completion. */
#include "nicsim/host/host.h"
#include "tests/support/files.h"
#include "tests/support/rig.h"

#define MOST_JOBS 4000
#define TASKS 6

struct plain_job {
    size_t task;
    bool request; /* still only an interrupt request */
    bool begun, done;
    picos release_ps, left_ps, start_ps, done_ps;
    uint64_t interrupted_at; /* in the order of interruptions */
};

struct plain_host {
    const struct host_config *config;
    struct rng releases[TASKS], work[TASKS], request_work;
    picos next_release_ps[TASKS];
    struct plain_job jobs[MOST_JOBS];
    size_t count, first_open;
    struct plain_job *running;
    picos completion_ps; /* the event, or PICOS_NEVER once cancelled */
    uint64_t interruptions;
};

static int rank_of(const struct plain_job *job)
{
    return job->request ? -1 : (int)job->task;
}

static bool can_interrupt(const struct plain_host *host, const struct plain_job *job,
                          const struct plain_job *other)
{
    if (job->request || other->request)
        return !other->request;
    return other->task >= job->task + host->config->tasks[job->task].distance;
}

/* The most urgent and oldest open job; only among those that can interrupt `than`, if given. */
static struct plain_job *most_urgent_job(struct plain_host *host, const struct plain_job *than)
{
    struct plain_job *best = NULL;
    for (struct plain_job *job = host->jobs + host->first_open; job < host->jobs + host->count;
         job++)
        if (!job->done && (!than || can_interrupt(host, job, than)) &&
            (!best || rank_of(job) < rank_of(best)))
            best = job;
    return best;
}

static struct plain_job *last_interrupted(struct plain_host *host)
{
    struct plain_job *last = NULL;
    for (struct plain_job *job = host->jobs + host->first_open; job < host->jobs + host->count;
         job++)
        if (job->begun && !job->done && (!last || job->interrupted_at > last->interrupted_at))
            last = job;
    return last;
}

static void give_out_processor(struct plain_host *host, picos now_ps)
{
    struct plain_job *next = host->running;
    if (!next && host->config->loading == LOADING_IPF)
        next = last_interrupted(host);
    if (!next)
        next = most_urgent_job(host, NULL);
    while (next && most_urgent_job(host, next))
        next = most_urgent_job(host, next);
    if (!next || next == host->running)
        return;
    if (host->running) {
        host->running->left_ps = host->completion_ps - now_ps;
        host->running->interrupted_at = ++host->interruptions;
    }
    if (!next->begun) {
        next->begun = true;
        next->start_ps = now_ps;
        next->left_ps = next->request ? dist_draw(&host->config->overhead, &host->request_work)
                                      : dist_draw(&host->config->tasks[next->task].per_job,
                                                  &host->work[next->task]);
    }
    host->running = next;
    host->completion_ps = now_ps + next->left_ps;
}

/* Returns the time that it reached. */
static picos run_plain(struct plain_host *host)
{
    const struct host_config *config = host->config;
    host->completion_ps = PICOS_NEVER;
    host->request_work = rng_stream(1, STREAM_TASK_WORK, 0);
    for (size_t task = 0; task < config->task_count; task++) {
        host->releases[task] = rng_stream(1, STREAM_TASK_RELEASES, (task + 1) << 32);
        host->work[task] = rng_stream(1, STREAM_TASK_WORK, (task + 1) << 32);
        host->next_release_ps[task] =
            dist_draw(&config->tasks[task].interval, &host->releases[task]);
    }
    for (;;) {
        picos now_ps = host->completion_ps;
        for (size_t task = 0; task < config->task_count; task++)
            now_ps = picos_min(now_ps, host->next_release_ps[task]);
        if (host->running && now_ps == host->completion_ps) {
            host->running->done = !host->running->request;
            host->running->done_ps = now_ps;
            host->running->begun = host->running->request = false;
            host->running = NULL;
            host->completion_ps = PICOS_NEVER;
        }
        if (host->count + TASKS > MOST_JOBS)
            return now_ps;
        for (size_t task = 0; task < config->task_count; task++) {
            if (host->next_release_ps[task] > now_ps)
                continue;
            host->jobs[host->count++] =
                (struct plain_job){task, host_has_overhead(config), .release_ps = now_ps};
            host->next_release_ps[task] +=
                dist_draw(&config->tasks[task].interval, &host->releases[task]);
        }
        while (host->first_open < host->count && host->jobs[host->first_open].done)
            host->first_open++;
        give_out_processor(host, now_ps);
    }
}

struct comparison {
    struct plain_host plain;
    size_t next[TASKS];
    size_t jobs;
    uint64_t preemptions;
};

static void compare_job(void *context, const struct job_record *job)
{
    struct comparison *comparison = context;
    size_t *at = &comparison->next[job->task];
    while (*at + 1 < MOST_JOBS && comparison->plain.jobs[*at].task != job->task)
        ++*at;
    const struct plain_job *expected = &comparison->plain.jobs[(*at)++];
    assert_true(expected->done);
    assert_int_equal(job->release_ps, expected->release_ps);
    assert_int_equal(job->start_ps, expected->start_ps);
    assert_int_equal(job->done_ps, expected->done_ps);
    comparison->jobs++;
    comparison->preemptions += job->preemptions;
}

static void check_stretch(void *context, size_t task, picos from_ps, picos to_ps)
{
    (void)context, (void)task;
    assert_true(from_ps <= to_ps);
}

static uint64_t compare_hosts(const struct host_config *config)
{
    static struct comparison comparison;
    comparison = (struct comparison){.plain.config = config};
    picos end_ps = run_plain(&comparison.plain);
    struct host host;
    assert_true(host_init(&host, config, 1, 0,
                          (struct host_listener){NULL, compare_job, check_stretch, &comparison}));
    while (host_next_wake(&host) <= end_ps)
        assert_true(host_advance(&host, host_next_wake(&host)));
    host_free(&host);
    size_t done = 0;
    for (size_t i = 0; i < comparison.plain.count; i++)
        done += comparison.plain.jobs[i].done;
    assert_int_equal(comparison.jobs, done);
    assert_true(done > MOST_JOBS / 2);
    return comparison.preemptions;
}

TEST(henriksens_example_has_the_same_completion_times)
{
    struct rig *rig = rig_new();
    rig_task(rig, "high:every(uniform(0,1200us)):uniform(40us,120us)");
    rig_task(rig, "low:every(uniform(50us,150us)):uniform(40us,120us)");
    rig->tasks[0].distance = rig->tasks[1].distance = 1;
    assert_in_range(compare_hosts(&rig->model.host), 300, 600); /* most of a seventh of the jobs */
    rig_free(rig);
}

TEST(and_so_do_random_hosts_at_any_distance_loading_and_overhead)
{
    for (uint64_t seed = 0; seed < 120; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        struct rig *rig = rig_new();
        size_t count = 2 + rng_below(&rng, TASKS - 1);
        for (size_t task = 0; task < count; task++) {
            /* Whole microseconds make releases and completions coincide. */
            rig_task(rig, text_of(seed % 3 ? "t:every(exp(%zuus)):exp(3us)"
                                           : "t:every(batch(1us,1us,%zu)):batch(1us,1us,2)",
                                  5 * count));
            rig->tasks[task].distance = 1 + rng_below(&rng, 3);
        }
        rig->model.host.loading = (enum loading)(seed % 2);
        rig->model.host.overhead = dist_constant(seed % 5 < 2 ? US : 0);
        compare_hosts(&rig->model.host);
        rig_free(rig);
    }
}

TEST(a_schedule_with_overhead_worked_out_on_paper)
{
    /* Each 20us: two requests of 1us at 0, a 2-6, b 6-10, a's request 10-11, a 11-15, b 15-17. */
    struct rig *rig = rig_host_alone(10 * US, 2 * MS);
    rig_task(rig, "a:slots(1):4us");
    rig_task(rig, "b:slots(10):6us");
    rig->model.host.overhead = dist_constant(US);
    rig_simulate(rig);
    assert_near(rig->result.tasks[1].wait.mean, 6 * US, 0);
    assert_near(rig->result.tasks[1].sojourn.mean, 17 * US, 0);
    assert_near(rig->result.utilisation, 0.85, 1e-12);
    assert_near(rig->result.overhead_share, 0.15, 1e-12);
    assert_near(rig->result.tasks[0].utilisation, 0.4, 1e-12);
    assert_int_equal(rig->result.preemptions, 100);
    rig_free(rig);
}

RUN_TESTS(T(henriksens_example_has_the_same_completion_times),
          T(and_so_do_random_hosts_at_any_distance_loading_and_overhead),
          T(a_schedule_with_overhead_worked_out_on_paper))
