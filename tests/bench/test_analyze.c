/* Exact answers, from `analyze` and beside bench's, on the built command. */
#include "tests/support/command.h"

#define EXAMPLE(name) " '" SOURCE_ROOT "/examples/" name ".ini'"

TEST(analyze_buffer_gives_both_models_and_the_best_size)
{
    json_t *root = alphanic_json(
        "analyze buffer --lambda 0.8 --mu 1 --gamma 0.25 --rx-buffer 1000000,5 --deadline own");
    assert_near(number_at(root, "rows.1.buffer"), 5, 0);
    assert_near(number_at(root, "rows.1.reject_ratio"), 0.088819, 5e-7);
    assert_near(number_at(root, "rows.1.miss_ratio"), 0.262400, 5e-7);
    assert_near(number_at(root, "rows.1.independent.mean_excess"), 0.628372, 5e-7);
    root = alphanic_json("analyze buffer" EXAMPLE("chen"));
    assert_near(number_at(root, "best_buffer"), 6, 0);
    assert_near(number_at(root, "rows.5.gain"), 0.514607, 5e-7);
    assert_contains(alphanic_text("analyze buffer --lambda 0.9 --mu 1 --gamma 0.1"),
                    "The best buffer holds 6, for a gain of 0.514607.");
}

TEST(bench_maximises_the_same_gain_and_shows_the_exact_figures_beside_its_own)
{
    json_t *root = alphanic_json("bench --rx-buffer 2,6,20 --messages 300k" EXAMPLE("chen"));
    json_t *exact = json_at(
        alphanic_json("analyze buffer --rx-buffer 6 --deadline own" EXAMPLE("chen")), "rows.0");
    assert_near(number_at(root, "best_buffers.0.buffer"), 6, 0);
    assert_close(number_at(root, "runs.1.gain"), number_at(exact, "gain"), 0.02);
    assert_close(number_at(root, "runs.1.deadline.miss_ratio"), number_at(exact, "miss_ratio"),
                 0.02);
    assert_close(number_at(root, "runs.1.exact.mean_excess_ns"),
                 1000 * number_at(exact, "mean_excess"), 1e-12);
    assert_close(number_at(root, "runs.1.latency_ns.host.mean"),
                 number_at(root, "runs.1.exact.host_mean_ns"), 0.02);
    assert_contains(alphanic_text("bench --messages 1000" EXAMPLE("chen")), "10.19%");
}

TEST(an_exact_figure_appears_only_where_it_applies)
{
    json_t *runs =
        json_at(alphanic_json("bench --policy fifo,sf --load 0.9 --messages 100"), "runs");
    assert_near(number_at(runs, "0.exact.queue_mean_ns"), 52601.6, 0.05);
    assert_true(json_is_null(json_at(runs, "1.exact.queue_mean_ns")));
    assert_contains(alphanic_text("bench --policy fifo --load 0.95 --messages 100"), " 106.94");
    const char *const spoilers[] = {"--loss 1%", "--nodes 3", "--stall 1ms:1us", "--rx-buffer 2",
                                    "--load 1"};
    for (size_t i = 0; i < COUNT_OF(spoilers); i++)
        assert_true(json_is_null(
            json_at(alphanic_json(text_of("bench --policy fifo --messages 100 %s", spoilers[i])),
                    "runs.0.exact.queue_mean_ns")));

    /* A busy link's messages are not Poisson, but the task above them does not mind. */
    json_t *tasks = json_at(alphanic_json("bench --load 0.5 --messages 100 --tick 9us --task "
                                          "'a:slots(1):1us' --task 'b:rx(1):1us'"),
                            "runs.0.exact.tasks");
    assert_near(number_at(tasks, "0.sojourn_mean_ns"), 1000, 1e-9);
    assert_true(json_is_null(json_at(tasks, "1.sojourn_mean_ns")));
}

TEST(analyze_host_gives_distributions_by_slot_that_average_to_the_whole)
{
    json_t *root = alphanic_json("analyze host" EXAMPLE("ackroyd"));
    json_t *task = json_at(root, "tasks.3");
    assert_near(number_at(task, "sojourn_ns.mean"), 8.46518e6, 5);
    assert_true(number_at(root, "accuracy") <= 1e-9);
    double mean_ns = 0;
    for (size_t at = 0; at < json_array_size(json_at(task, "sojourn_pmf")); at++)
        mean_ns += (double)at * number_at(root, "step_ns") *
                   number_at(task, text_of("sojourn_pmf.%zu", at));
    assert_close(mean_ns, 8.46518e6, 1e-6);
    assert_near(number_at(task, "slots.1.slot"), 3, 0);
    assert_near(number_at(task, "slots.0.wait_pmf.7") + number_at(task, "slots.1.wait_pmf.7"),
                2 * number_at(task, "wait_pmf.7"), 1e-9);
}

TEST(levels_are_distances_and_a_missing_formula_is_said)
{
    const char *host = "analyze host --loading ipf --task 'a:every(exp(9us)):1us' --task "
                       "'b:every(exp(9us)):2us' --task 'c:every(exp(9us)):3us'";
    assert_true(json_equal(json_at(alphanic_json(text_of("%s --levels 2,1", host)), "tasks"),
                           json_at(alphanic_json(text_of("%s --distance 2,1,1", host)), "tasks")));
    assert_near(
        number_at(alphanic_json("analyze host" EXAMPLE("herzog")), "tasks.4.sojourn_ns.mean"),
        7989.4, 0.05);
    assert_contains(alphanic_text("analyze host --loading strict" EXAMPLE("herzog")),
                    "There is no exact answer from 'alarm' on");
    assert_true(
        json_is_null(json_at(alphanic_json("analyze host --loading strict" EXAMPLE("herzog")),
                             "tasks.0.sojourn_ns.mean")));
}

TEST(a_measured_histogram_a_surge_and_a_search)
{
    write_text("work.csv", "time_ms,count\n10,50\n15,50\n");
    const char *host =
        "analyze host --tick 10ms --task '=a:slots(1111):5ms' --task 'b:slots(1000):work.csv'";
    assert_near(number_at(alphanic_json(host), "tasks.1.sojourn_ns.mean"), 25e6, 1e-3);
    assert_near(number_at(alphanic_json(text_of("%s --surge b:25ms", host)),
                          "tasks.1.transient.2.wait_ns.mean"),
                25e6, 1e-3);
    assert_contains(alphanic_text(text_of("%s --format csv", host)),
                    "\n\"'=a\",5000000,0.00000000000000,1.00000000000000\n");
    json_t *offsets =
        json_at(alphanic_json("analyze host --optimize d:p99" EXAMPLE("ackroyd")), "offsets");
    assert_true(number_at(offsets, "after_ns.p99") < number_at(offsets, "before_ns.p99"));
}

TEST(bad_questions_name_their_option)
{
    check_refusal("analyze", "'analyze buffer' or 'analyze host'");
    check_refusal("analyze buffer --lambda 1 --mu 1", "--gamma: it needs a rate");
    check_refusal("analyze buffer --weights 1,2" EXAMPLE("chen"),
                  "--weights: it takes K1,K2,K3,K4");
    check_refusal("analyze buffer --seed 2", "--seed is not an option of this command");
    check_refusal("analyze host", "--task: there is no task");
    check_refusal("analyze host --task a:rx:1us", "--message-interval: an rx task needs");
    check_refusal("analyze host --tick 1us --task 'a:slots(1):1.25us'", "its load is 1.25");
    check_refusal("analyze host --step 3ms" EXAMPLE("ackroyd"), "--step: 3ms must divide the tick");
    check_refusal("analyze host --optimize z" EXAMPLE("ackroyd"),
                  "--optimize: no task is named 'z'");
    check_refusal("analyze host --distance 1,2" EXAMPLE("ackroyd"), "--distance: give one");
    check_refusal("bench --task a:rx:1us --classes 0.5,0.5", "--classes: give a share for each");
    check_refusal("bench --stall 1us:1us", "--stall");
}

RUN_TESTS(T(analyze_buffer_gives_both_models_and_the_best_size),
          T(bench_maximises_the_same_gain_and_shows_the_exact_figures_beside_its_own),
          T(an_exact_figure_appears_only_where_it_applies),
          T(analyze_host_gives_distributions_by_slot_that_average_to_the_whole),
          T(levels_are_distances_and_a_missing_formula_is_said),
          T(a_measured_histogram_a_surge_and_a_search), T(bad_questions_name_their_option))
