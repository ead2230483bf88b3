#include "nicsim/analysis/host_analysis.h"
#include "tests/support/files.h"
#include "tests/support/rig.h"

static struct host_answer answer;

static void analyse(const struct rig *rig, double messages_per_ps)
{
    host_answer_free(&answer);
    assert_ok(host_analyse(
        &(struct host_question){rig->model.host, messages_per_ps, .tolerance = 1e-9, .budget = 1e9},
        &answer, &error));
}

static struct rig *herzog_rig(size_t distance, enum loading loading, picos overhead_ps)
{
    const char *const tasks[] = {"a:every(exp(10us)):exp(0.5us)", "b:every(exp(10us)):exp(1us)",
                                 "c:every(exp(10us)):exp(1.5us)", "d:every(exp(20us)):exp(2us)",
                                 "e:every(exp(20us)):exp(3us)"};
    struct rig *rig = rig_host_alone(0, 5 * PICOS_PER_S);
    for (size_t i = 0; i < COUNT_OF(tasks); i++) {
        rig_task(rig, tasks[i]);
        rig->tasks[i].distance = distance;
    }
    rig->model.host.loading = loading;
    rig->model.host.overhead = dist_constant(overhead_ps);
    return rig;
}

TEST(the_published_means_come_out_to_their_last_digit_and_in_simulation)
{
    const struct {
        size_t distance;
        enum loading loading;
        picos overhead_ps;
        double responses_us[5];
    } cases[] = {
        {1, LOADING_STRICT, 0, {0.5263, 1.2074, 2.3529, 4.1667, 8.7037}},
        {2, LOADING_IPF, 0, {0.6316, 1.4334, 2.5033, 4.7339, 7.9894}},
        {3, LOADING_IPF, 200 * NS, {1.2206, 2.1946, 4.1273, 5.9961, 10.0915}},
        {2, LOADING_STRICT, 0, {0.632, 1.385, 2.401, 4.256, 8.43}}, /* known only by simulation */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = herzog_rig(cases[i].distance, cases[i].loading, cases[i].overhead_ps);
        analyse(rig, 0);
        rig_simulate(rig);
        assert_int_equal(answer.solved_count, i < 3 ? 5 : 0);
        for (size_t task = 0; task < 5; task++) {
            if (answer.solved_count)
                assert_near(answer.tasks[task].average.sojourn.stats.mean / US,
                            cases[i].responses_us[task], 5.1e-5);
            assert_close(rig->result.tasks[task].sojourn.mean / US, cases[i].responses_us[task],
                         0.02);
        }
        rig_free(rig);
    }
    assert_contains(answer.obstacle, "strict loading");
}

static void add_random_tasks(struct rig *rig, struct rng *rng, size_t count)
{
    const char *const works[] = {"exp(1us)", "1us", "erlang(3,1.2us)",
                                 "mix(erlang(2,0.5us):0.8,erlang(4,2us):0.2)", "uniform(0,2us)"};
    /* The first task that each one interrupts never moves up, as with fixed interrupt levels. */
    for (size_t task = 0, first_interrupted = 0; task < count; task++) {
        rig_task(rig, text_of("t:%s:%s",
                              task == 1 ? "rx"
                                        : text_of("every(exp(%fus))",
                                                  (double)count * (1.8 + rng_unit(rng))),
                              works[rng_below(rng, COUNT_OF(works))]));
        first_interrupted = max_u64(first_interrupted, task + 1 + rng_below(rng, 3));
        rig->tasks[task].distance = first_interrupted - task;
    }
}

TEST(simulation_agrees_on_random_erlangian_hosts_with_levels_overhead_and_messages)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        size_t count = 3 + rng_below(&rng, 3);
        struct rig *rig = rig_new();
        add_random_tasks(rig, &rng, count);
        rig->model.host.loading = seed % 4 == 3 ? LOADING_STRICT : LOADING_IPF;
        if (seed % 2)
            rig->model.host.overhead =
                (struct dist){.kind = DIST_EXPONENTIAL, .scale_ps = 200 * NS};
        rig_sizes(rig, "1");
        rig_packet_time(rig, "1ns");
        rig->workload.load = 0.0001;
        rig->model.length.messages = 250000;
        analyse(rig, 0.1 / US);
        rig_simulate(rig);
        assert_int_equal(answer.method, METHOD_PRIORITY_MEANS);
        for (size_t task = 0; task < count; task++) {
            assert_close(rig->result.tasks[task].sojourn.mean,
                         answer.tasks[task].average.sojourn.stats.mean, 0.02);
            assert_near(rig->result.tasks[task].wait.mean,
                        answer.tasks[task].average.wait.stats.mean,
                        0.02 * rig->result.tasks[task].sojourn.mean);
        }
        assert_close(rig->result.latency[STAGE_HOST].mean, answer.tasks[1].message_mean_ps, 0.02);
        assert_close(rig->result.utilisation, answer.load, 0.01);
        rig_free(rig);
    }
}

TEST(message_classes_go_to_their_own_tasks)
{
    /* Preemptive M/M/1 with equal rates: 1 / (1 - 0.1), and that over 1 - 0.5. */
    const double shares[] = {0.2, 0.8};
    struct rig *rig = rig_new();
    rig_task(rig, "urgent:rx:exp(1us)");
    rig_task(rig, "bulk:rx:exp(1us)");
    rig_sizes(rig, "1");
    rig_packet_time(rig, "1ns");
    rig->workload = (struct workload){&rig->sizes, rig->workload.pattern, 0.0005, shares, 2};
    rig->model.length.messages = 500000;
    rig_simulate(rig);
    assert_close(rig->result.tasks[0].sojourn.count, 100000, 0.02);
    assert_close(rig->result.tasks[0].sojourn.mean, US / 0.9, 0.02);
    assert_close(rig->result.tasks[1].sojourn.mean, US / 0.9 / 0.5, 0.02);
    rig_free(rig);
}

TEST(what_has_no_formula_is_said_and_what_is_above_it_still_solved)
{
    struct rig *rig = rig_host_alone(US, MS);
    rig_task(rig, "a:every(exp(4us)):exp(1us)");
    rig_task(rig, "b:every(5us):1us");
    analyse(rig, 0);
    assert_int_equal(answer.solved_count, 1);
    assert_close(answer.tasks[0].average.sojourn.stats.mean, US / 0.75, 1e-12);
    assert_true(isnan(answer.tasks[1].average.sojourn.stats.mean));
    assert_contains(answer.obstacle, "every()");
    rig->tasks[0].distance = 2;
    analyse(rig, 0);
    assert_int_equal(answer.solved_count, 0);
    rig_free(rig);
}

RUN_TESTS(T(the_published_means_come_out_to_their_last_digit_and_in_simulation),
          T(simulation_agrees_on_random_erlangian_hosts_with_levels_overhead_and_messages),
          T(message_classes_go_to_their_own_tasks),
          T(what_has_no_formula_is_said_and_what_is_above_it_still_solved))
