/* Replications, and runs spread over threads and MPI ranks. */
#include "tests/support/command.h"

TEST(one_seed_gives_the_same_runs_on_any_number_of_threads_or_ranks)
{
    const char *const commands[] = {
        "bench --messages 20k --replications 3",
        "bench --nodes 4 --load 0.6 --messages 3k --task 'net:rx:exp(1us)' --rx-buffer 3 "
        "--precision 4%",
        "replay " SOURCE_ROOT "/examples/requests.csv --speed 1,2",
        "tune --messages 20k",
        "collective all-reduce --nodes 3 --bytes 8kB --load 0.4",
        "bench --nodes 3 --load 0.2 --messages 2k --response 1 --incast 2:9kB:1ms --replications 2",
    };
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        json_t *alone = json_at(alphanic_json(text_of("%s --jobs 1", commands[i])), "runs");
        assert_true(
            json_equal(alone, json_at(alphanic_json(text_of("%s --jobs 2", commands[i])), "runs")));
        assert_true(json_equal(alone, json_at(alphanic_json_on_ranks(3, commands[i]), "runs")));
    }
}

TEST(replications_pool_the_runs_of_consecutive_seeds)
{
    const char *command =
        "bench --policy sf --load 0.7 --messages 5k --rx-buffer 2 --task net:rx:2us";
    json_t *pooled =
        json_at(alphanic_json(text_of("%s --seed 5 --replications 3", command)), "runs.0");
    double delivered = 0, sum = 0, max = 0, busy = 0, duration = 0;
    for (int seed = 5; seed < 8; seed++) {
        json_t *run = json_at(alphanic_json(text_of("%s --seed %d", command, seed)), "runs.0");
        delivered += number_at(run, "messages.delivered");
        sum += number_at(run, "messages.delivered") * number_at(run, "latency_ns.total.mean");
        max = fmax(max, number_at(run, "latency_ns.total.max"));
        duration += number_at(run, "duration_ns");
        busy += number_at(run, "duration_ns") * number_at(run, "host.utilisation");
    }
    assert_near(check_outcomes_add_up(pooled), 15000, 0);
    assert_near(number_at(pooled, "messages.delivered"), delivered, 0);
    assert_close(number_at(pooled, "latency_ns.total.mean"), sum / delivered, 1e-12);
    assert_near(number_at(pooled, "latency_ns.total.max"), max, 0);
    assert_close(number_at(pooled, "host.utilisation"), busy / duration, 1e-12);
}

TEST(a_precision_is_reached_and_holds_the_exact_mean)
{
    json_t *run = json_at(
        alphanic_json("bench --policy fifo --load 0.8 --messages 100k --precision 1%"), "runs.0");
    double mean = number_at(run, "latency_ns.queue.mean");
    assert_true(number_at(run, "replications") > 1 &&
                number_at(run, "latency_ns.queue.ci95") <= 0.01 * mean);
    assert_close(mean, 25434, 0.015);
}

TEST(a_live_run_of_four_ranks_balances_its_accounts)
{
    json_t *run = json_at(
        alphanic_json_on_ranks(
            4,
            "bench --backend udp --policy alpha:10 --packet-time 200us --load 0.5 --messages 800"),
        "runs.0");
    assert_near(number_at(run, "messages.delivered"), check_outcomes_add_up(run), 0);
    assert_near(number_at(run, "packets.received"), number_at(run, "packets.sent"), 0);
    for (int node = 0; node < 4; node++)
        assert_in_range(number_at(run, text_of("by_node.%d.from.delivered", node)), 150, 250);
}

RUN_TESTS(T(one_seed_gives_the_same_runs_on_any_number_of_threads_or_ranks),
          T(replications_pool_the_runs_of_consecutive_seeds),
          T(a_precision_is_reached_and_holds_the_exact_mean),
          T(a_live_run_of_four_ranks_balances_its_accounts))
