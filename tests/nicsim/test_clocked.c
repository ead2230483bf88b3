#include "nicsim/analysis/offsets.h"
#include "nicsim/analysis/transient.h"
#include "tests/support/files.h"
#include "tests/support/rig.h"

static struct host_answer answer;

static struct host_question question_for(const struct rig *rig, double messages_per_ps)
{
    return (struct host_question){rig->model.host, messages_per_ps, .tolerance = 1e-9,
                                  .budget = 1e9, .keep_slots = true};
}

static void analyse(struct host_question question)
{
    host_answer_free(&answer);
    assert_ok(host_analyse(&question, &answer, &error));
    assert_int_equal(answer.method, METHOD_CLOCKED);
    assert_true(answer.accuracy <= question.tolerance);
}

static struct rig *published_rig(void)
{
    struct rig *rig = rig_host_alone(10 * MS, 0);
    rig_task(rig, "a:slots(1111):batch(1ms,1ms,2)");
    rig_task(rig, "b:slots(1010):batch(1ms,2ms,1)");
    rig_task(rig, "c:slots(0100):batch(2ms,1ms,3)");
    rig_task(rig, "d:slots(1001):batch(1ms,1ms,1.5)");
    return rig;
}

TEST(the_published_schedule_comes_out_to_its_last_digit_on_any_grid_that_fits)
{
    const double expected[4][3] = {{0.00006, 3.00006, 0.000047},
                                   {3.00168, 6.14719, 0.048233},
                                   {3.10522, 9.05298, 0.145785},
                                   {5.13794, 8.46518, 0.122931}};
    struct rig *rig = published_rig();
    struct host_question question = question_for(rig, 0);
    for (question.step_ps = MS; question.step_ps >= 10 * US; question.step_ps /= 10) {
        analyse(question);
        for (size_t i = 0; i < 4; i++) {
            const struct delays *delays = &answer.tasks[i].average;
            assert_near(delays->wait.stats.mean / MS, expected[i][0], 5.1e-6);
            assert_near(delays->sojourn.stats.mean / MS, expected[i][1], 5.1e-6);
            assert_near(pmf_beyond(&delays->sojourn.pmf, 10 * MS / question.step_ps),
                        expected[i][2], 5.1e-7);
        }
    }
    rig_free(rig);
}

TEST(ackroyds_figure_3)
{
    struct rig *rig = rig_host_alone(10 * MS, 0);
    rig_task(rig, "a:slots(1111):5ms");
    rig_task(rig, "b:slots(1000):mix(10ms:0.5,15ms:0.5)");
    analyse(question_for(rig, 0));
    const struct delays *delays = &answer.tasks[1].slots[0];
    assert_int_equal(answer.step_ps, 5 * MS);
    assert_near(delays->wait.pmf.mass[1], 1, 1e-12);
    assert_int_equal(delays->sojourn.pmf.length, 7);
    assert_near(delays->sojourn.pmf.mass[4], 0.5, 1e-12);
    assert_near(delays->sojourn.pmf.mass[6], 0.5, 1e-12);
    rig_free(rig);
}

TEST(geometric_waits_are_within_the_stated_accuracy_up_to_a_load_of_0_99)
{
    const double shares[] = {0.3, 0.45, 0.495};
    for (size_t i = 0; i < COUNT_OF(shares); i++) {
        struct rig *rig = rig_host_alone(US, 0);
        rig_task(rig, text_of("a:slots(1):mix(0:%g,2us:%g)", 1 - shares[i], shares[i]));
        struct host_question question = question_for(rig, 0);
        question.tolerance =
            shares[i] < 0.49 ? 1e-9 : 1e-7; /* rounding limits it so near full load */
        analyse(question);
        for (size_t ticks = 0; ticks < 1000; ticks++)
            assert_near(pmf_beyond(&answer.tasks[0].average.wait.pmf, ticks),
                        pow(shares[i] / (1 - shares[i]), (double)ticks + 1), answer.accuracy);
        rig_free(rig);
    }
}

TEST(exponential_work_on_a_fine_grid_gives_the_d_m_1_wait)
{
    double root = 0.5;
    for (int i = 0; i < 1000; i++)
        root = exp(-(1 - root) / 0.8);
    struct rig *rig = rig_host_alone(US, 0);
    rig_task(rig, "a:slots(1):exp(0.8us)");
    analyse(question_for(rig, 0));
    assert_false(answer.on_grid);
    assert_true(answer.largest_transform > 0);
    assert_close(answer.tasks[0].average.wait.stats.mean, 0.8 * US * root / (1 - root), 1e-4);
    rig_free(rig);
}

static const char *random_row(struct rng *rng)
{
    size_t length = 2 + rng_below(rng, 3);
    uint64_t marks = 1 + rng_below(rng, (1U << length) - 1);
    char *row = text_of("%*s", (int)length, "");
    for (size_t i = 0; i < length; i++)
        row[i] = marks >> i & 1 ? '1' : '0';
    return row;
}

static void check_against_simulation(const struct rig *rig)
{
    for (size_t i = 0; i < rig->model.host.task_count; i++) {
        const struct delays *exact = &answer.tasks[i].average;
        assert_close(rig->result.tasks[i].sojourn.mean, exact->sojourn.stats.mean, 0.02);
        assert_near(rig->result.tasks[i].wait.mean, exact->wait.stats.mean,
                    0.02 * exact->wait.stats.mean + 0.002 * exact->sojourn.stats.mean);
    }
}

TEST(simulation_agrees_on_random_schedules)
{
    const char *const works[] = {
        "batch(1us,1us,1.2)", "mix(0:0.5,5us:0.5)", "2us",
        "1us+exp(1us)",       "uniform(0,4us)",     "erlang(2,1us)+batch(0,1us,1)"};
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        struct rig *rig = rig_host_alone(10 * US, 3 * PICOS_PER_S);
        for (int task = 0; task < 4; task++)
            rig_task(rig, text_of("t:slots(%s):%s", random_row(&rng),
                                  works[rng_below(&rng, seed % 2 ? 6 : 3)]));
        analyse(question_for(rig, 0));
        rig_simulate(rig);
        check_against_simulation(rig);
        rig_free(rig);
    }
}

TEST(poisson_messages_into_a_poll_match_the_analysis_through_the_whole_pipeline)
{
    const char *const polls[] = {"net:rx(1010):batch(1us,2us)",
                                 "net:rx(1100):batch(2us,exp(1.5us))", "net:rx(1):2us"};
    for (size_t i = 0; i < COUNT_OF(polls); i++) {
        struct rig *rig = rig_new();
        rig->model.host.tick_ps = 10 * US;
        rig_task(rig, "control:slots(1000):mix(4us:0.9,12us:0.1)");
        rig_task(rig, polls[i]);
        rig_task(rig, "log:slots(01):3us");
        rig_sizes(rig, "1");
        rig_packet_time(rig, "exp(2us)"); /* whose departures are Poisson too */
        rig->workload.load = 0.3;
        rig->model.length.messages = 500000;
        analyse(question_for(rig, 0.15 / US));
        rig_simulate(rig);
        check_against_simulation(rig);
        assert_close(rig->result.latency[STAGE_HOST].mean, answer.tasks[1].message_mean_ps, 0.01);
        assert_near(rig->result.tasks[1].sojourn.p99, answer.tasks[1].average.sojourn.stats.p99,
                    1.2 * US);

        /* A poll every 20us is the paper's a + n b, with a mean of 3 for n. */
        double polled_ps = answer.tasks[1].average.sojourn.stats.mean;
        if (i == 0) {
            task_free(&rig->tasks[1]);
            assert_ok(task_parse(span_of("net:slots(1010):batch(1us,2us,3)"), NULL, NULL,
                                 &rig->tasks[1], &error));
            analyse(question_for(rig, 0));
            assert_close(answer.tasks[1].average.sojourn.stats.mean, polled_ps, 1e-9);
        }
        rig_free(rig);
    }
}

TEST(an_unstable_schedule_is_refused_with_its_load)
{
    struct rig *rig = rig_host_alone(US, 0);
    rig_task(rig, "a:slots(10):exp(2.1us)");
    struct host_question question = question_for(rig, 0);
    host_answer_free(&answer);
    assert_refused(host_analyse(&question, &answer, &error), "its load is 1.05");
    rig_free(rig);
}

TEST(a_transient_follows_a_random_walk_worked_out_on_paper_and_ends_in_the_steady_state)
{
    struct rig *before = rig_host_alone(US, 0), *after = rig_host_alone(US, 0);
    rig_task(before, "a:slots(1):0");
    rig_task(after, "a:slots(1):mix(0:0.7,2us:0.3)");
    struct host_question questions[] = {question_for(before, 0), question_for(after, 0)};
    struct transient transient;
    assert_ok(transient_solve(&questions[0], &questions[1], 300, &transient, &error));
    /* From 0 the backlog goes up a tick with chance 0.3, and otherwise down. */
    const double waits[] = {0, 0.3, 0.21 + 2 * 0.09,
                            0.7 * 0.3 + 0.09 * 0.7 + 2 * 0.21 * 0.3 + 3 * 0.027};
    for (size_t period = 0; period < COUNT_OF(waits); period++)
        assert_near(transient.points[period].wait.mean / US, waits[period], 1e-9);
    assert_near(transient.points[299].wait.mean / US, 0.75, 1e-7);
    free(transient.points);
    rig_free(before);
    rig_free(after);
}

TEST(the_offset_search_finds_the_free_slot)
{
    /* Five rows of 12 slots are too many to try all; three are not. */
    for (size_t count = 3; count <= 5; count += 2) {
        struct rig *rig = rig_host_alone(10 * US, 0);
        for (size_t i = 0; i < count; i++)
            rig_task(rig, "t:slots(100000000000):8us");
        struct host_question question = question_for(rig, 0);
        struct offset_search search = {.task = count - 1};
        assert_ok(offsets_search(&question, &search, &error));
        assert_int_equal(search.exhaustive, count == 3);
        assert_near(search.before.mean, 8.0 * (double)count * US, 1);
        assert_near(search.after.mean, 8 * US, 1);
        assert_int_equal(search.offsets[count - 1], count == 3 ? 2 : 4);
        rig_free(rig);
    }
}

RUN_TESTS(T(the_published_schedule_comes_out_to_its_last_digit_on_any_grid_that_fits),
          T(ackroyds_figure_3),
          T(geometric_waits_are_within_the_stated_accuracy_up_to_a_load_of_0_99),
          T(exponential_work_on_a_fine_grid_gives_the_d_m_1_wait),
          T(simulation_agrees_on_random_schedules),
          T(poisson_messages_into_a_poll_match_the_analysis_through_the_whole_pipeline),
          T(an_unstable_schedule_is_refused_with_its_load),
          T(a_transient_follows_a_random_walk_worked_out_on_paper_and_ends_in_the_steady_state),
          T(the_offset_search_finds_the_free_slot))
