#include "tests/support/files.h"
#include "tests/support/rig.h"

TEST(ackroyds_figure_3)
{
    struct rig *rig = rig_host_alone(10 * MS, 4000 * PICOS_PER_S);
    rig_task(rig, "a:slots(1111):5ms");
    rig_task(rig, "b:slots(1000):mix(10ms:0.5,15ms:0.5)");
    rig_simulate(rig);
    const struct task_result *tasks = rig->result.tasks;
    assert_int_equal(tasks[0].sojourn.count, 400000);
    assert_near(tasks[0].sojourn.max, 5 * MS, 0);
    assert_near(tasks[1].wait.mean, 5 * MS, 0);
    assert_near(tasks[1].wait.max, 5 * MS, 0);
    assert_close(tasks[1].sojourn.mean, 25 * MS, 0.002);
    assert_near(tasks[1].sojourn.max, 30 * MS, 0);
    rig_free(rig);
}

TEST(a_task_of_none_or_two_ticks_waits_geometrically)
{
    /* P(wait = k ticks) = (4/7)(3/7)^k */
    struct rig *rig = rig_host_alone(US, 1000 * MS);
    rig_task(rig, "a:slots(1):mix(0:0.7,2us:0.3)");
    rig_simulate(rig);
    assert_close(rig->result.tasks[0].wait.mean, 0.75 * US, 0.02);
    assert_close(rig->result.tasks[0].wait.p99, 5 * US, 0.008);
    rig_free(rig);
}

TEST(a_schedule_of_batches_has_its_exact_means)
{
    const double waits_ms[] = {0.00006, 3.00168, 3.10522, 5.13794};
    const double sojourns_ms[] = {3.00006, 6.14719, 9.05298, 8.46518};
    struct rig *rig = rig_host_alone(10 * MS, 8000 * PICOS_PER_S);
    rig_task(rig, "a:slots(1111):batch(1ms,1ms,2)");
    rig_task(rig, "b:slots(1010):batch(1ms,2ms,1)");
    rig_task(rig, "c:slots(0100):batch(2ms,1ms,3)");
    rig_task(rig, "d:slots(1001):batch(1ms,1ms,1.5)");
    rig_simulate(rig);
    for (size_t i = 0; i < 4; i++) {
        assert_near(rig->result.tasks[i].wait.mean / MS, waits_ms[i], 0.005 * waits_ms[i] + 0.0001);
        assert_close(rig->result.tasks[i].sojourn.mean / MS, sojourns_ms[i], 0.005);
    }
    rig_free(rig);
}

TEST(poisson_tasks_have_the_preempt_resume_response_times)
{
    const double responses_us[] = {0.5263, 1.2074, 2.3529, 4.1667, 8.7037};
    struct rig *rig = rig_host_alone(0, 5 * PICOS_PER_S);
    rig_task(rig, "a:every(exp(10us)):exp(0.5us)");
    rig_task(rig, "b:every(exp(10us)):exp(1us)");
    rig_task(rig, "c:every(exp(10us)):exp(1.5us)");
    rig_task(rig, "d:every(exp(20us)):exp(2us)");
    rig_task(rig, "e:every(exp(20us)):exp(3us)");
    rig_simulate(rig);
    for (size_t i = 0; i < 5; i++)
        assert_close(rig->result.tasks[i].sojourn.mean / US, responses_us[i], 0.02);
    rig_free(rig);
}

TEST(a_poll_takes_what_has_come_and_finishes_it_in_order)
{
    /* Received at 3, 4, 20 (on a poll) and 21. Polls are at 0, 20 and 40; the urgent task at
     * 25, 50. */
    const struct arrival arrivals[] = {
        {2 * US, 1, 0, 1}, {3 * US, 1, 0, 1}, {19 * US, 1, 0, 1}, {20 * US, 1, 0, 1}};
    const picos done_us[] = {25, 29, 32, 45};
    struct rig *rig = rig_new();
    rig->model.host.tick_ps = 10 * US;
    rig_task(rig, "urgent:every(25us):1us");
    rig_task(rig, "net:rx(10):batch(2us,3us)");
    rig_script(rig, arrivals, COUNT_OF(arrivals));
    rig_simulate(rig);
    for (size_t id = 0; id < COUNT_OF(arrivals); id++)
        assert_int_equal(rig->journeys[id].done_ps, done_us[id] * US);
    assert_near(host_idle_latency_ps(&rig->model.host, 0), 15 * US, 1e-6);
    rig_free(rig);
}

#define STEPS 3000

/* A host of three tasks, a microsecond at a time. The middle one receives. */
struct stepped_host {
    char slots[3][5];
    int work[3]; /* of each job */
    int each;    /* of each message */
    bool polled;
    int64_t units[3][4 * STEPS]; /* a microsecond of work each: the id that it finishes, or -1 */
    size_t first[3], end[3];
};

static void add_units(struct stepped_host *host, int task, int count, int64_t finishes)
{
    while (count--)
        host->units[task][host->end[task]++] = count ? -1 : finishes;
}

static void step_through(struct stepped_host *host, const struct rig *rig)
{
    size_t next = 0, done = 0;
    for (picos now = 0; now < STEPS; now++) {
        for (int task = 0; task < 3; task++) {
            bool on_clock = now % 10 == 0 && host->slots[task][now / 10 % 4] == '1';
            bool has_message =
                next < rig->script_length && rig->script[next].time_ps + US <= now * US;
            if (task == 1 && !host->polled ? !has_message : !on_clock)
                continue;
            add_units(host, task, host->work[task], -1);
            for (; task == 1 && next < rig->script_length &&
                   rig->script[next].time_ps + US <= now * US;
                 next++)
                add_units(host, task, host->each, (int64_t)next);
        }
        int task = 0;
        while (task < 3 && host->first[task] == host->end[task])
            task++;
        int64_t finished = task < 3 ? host->units[task][host->first[task]++] : -1;
        if (finished >= 0) {
            assert_int_equal(rig->journeys[finished].done_ps, (now + 1) * US);
            done++;
        }
    }
    assert_int_equal(done, rig->script_length);
}

TEST(random_schedules_match_a_host_stepped_by_the_microsecond)
{
    static struct stepped_host host;
    struct arrival arrivals[100];
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        host = (struct stepped_host){.each = 1 + (int)rng_below(&rng, 4), .polled = seed % 2};
        for (int task = 0; task < 3; task++) {
            uint64_t pattern = 1 + rng_below(&rng, 15);
            for (int column = 0; column < 4; column++)
                host.slots[task][column] = pattern >> column & 1 ? '1' : '0';
            host.work[task] = (int)rng_below(&rng, task == 1 ? 3 : 6);
        }
        picos now_us = 0;
        for (size_t i = 0; i < COUNT_OF(arrivals); i++) {
            now_us += 1 + (picos)rng_below(&rng, 25);
            arrivals[i] = (struct arrival){now_us * US, 1, 0, 1};
        }
        struct rig *rig = rig_new();
        rig->model.host.tick_ps = 10 * US;
        rig_task(rig, text_of("a:slots(%s):%dus", host.slots[0], host.work[0]));
        rig_task(rig, text_of("b:%s:batch(%dus,%dus)",
                              host.polled ? text_of("rx(%s)", host.slots[1]) : "rx", host.work[1],
                              host.each));
        rig_task(rig, text_of("c:slots(%s):%dus", host.slots[2], host.work[2]));
        rig_script(rig, arrivals, COUNT_OF(arrivals));
        rig_simulate(rig);
        step_through(&host, rig);
        rig_free(rig);
    }
}

TEST(bad_tasks_say_what_is_wrong)
{
    const char *const cases[][2] = {
        {"net", "NAME:WHEN:DIST"},
        {"net:rx", "NAME:WHEN:DIST"},
        {":rx:1us", "name"},
        {"a:often:1us", "none of rx"},
        {"a:slots(000):1us", "at least one 1"},
        {"a:slots(12):1us", "0s and 1s"},
        {"a:every(0):1us", "above 0"},
        {"a:slots(1):batch(1us,1us)", "MEAN_COUNT"},
        {"a:rx(1):batch(1us,1us,2)", "counts its own"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct task task;
        assert_refused(task_parse(span_of(cases[i][0]), NULL, NULL, &task, &error), cases[i][1]);
        task_free(&task);
    }
}

RUN_TESTS(T(ackroyds_figure_3), T(a_task_of_none_or_two_ticks_waits_geometrically),
          T(a_schedule_of_batches_has_its_exact_means),
          T(poisson_tasks_have_the_preempt_resume_response_times),
          T(a_poll_takes_what_has_come_and_finishes_it_in_order),
          T(random_schedules_match_a_host_stepped_by_the_microsecond),
          T(bad_tasks_say_what_is_wrong))
