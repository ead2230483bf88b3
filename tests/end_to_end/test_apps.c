/* Applications, and the policies beside alpha, on the built command. */
#include "tests/support/command.h"

#define GREEDY "bench " SOURCE_ROOT "/examples/greedy.ini --policy fifo,rr --messages 18k"

TEST(a_greedy_application_takes_its_windows_share_until_it_is_capped)
{
    json_t *uncapped = alphanic_json(GREEDY),
           *capped = alphanic_json(GREEDY " --max-outstanding 1");
    assert_string_equal(text_at(uncapped, "runs.0.by_app.0.name"), "greedy");
    for (int run = 0; run < 2; run++) {
        assert_near(number_at(uncapped, text_of("runs.%d.by_app.0.share", run)), 16.0 / 18, 0.01);
        assert_near(number_at(capped, text_of("runs.%d.by_app.0.share", run)), 1.0 / 3, 0.03);
    }
}

/* The finite-source queue: with 3 sources and service half as long as thinking, the link idles 4/19
 * of the time. */
TEST(a_closed_loop_gives_the_machine_repair_models_latency)
{
    json_t *run = json_at(alphanic_json("bench --apps 3 --think 'exp(2us)' --sizes 1 --packet-time "
                                        "'exp(1us)' --policy fifo --messages 300k"),
                          "runs.0");
    assert_close(number_at(run, "latency_ns.total.mean"), 1000 * (3 / (15.0 / 19) - 2), 0.01);
    assert_true(json_is_null(json_at(run, "load")));
}

TEST(a_closed_loop_outlives_losses_and_runs_live)
{
    json_t *runs = json_at(alphanic_json("bench --apps 2 --think 5us --loss 2% --packet-time 10us "
                                         "--policy sf-cap --backend sim,udp --messages 500"),
                           "runs");
    for (size_t i = 0; i < 2; i++) {
        assert_near(check_outcomes_add_up(json_array_get(runs, i)), 500, 0);
        assert_true(number_at(json_array_get(runs, i), "messages.lost") > 10);
    }
}

/* Cobham's formula for single packets of 1 us: the waits are 0.4 / 0.6 and 0.4 / (0.6 x 0.2). */
TEST(urgent_messages_wait_as_a_higher_priority_does)
{
    json_t *apps = json_at(alphanic_json("bench --app 'a urgent=1' --app b --sizes 1 --packet-time "
                                         "1us --load 0.8 --policy fifo"),
                           "runs.0.by_app");
    assert_close(number_at(apps, "0.queue_mean_ns"), 400 / 0.6, 0.01);
    assert_close(number_at(apps, "1.queue_mean_ns"), 400 / 0.12, 0.03);
}

TEST(a_traces_tags_and_a_split_change_the_schedule)
{
    const char *command = "replay tags.csv --packet-time 1us --policy alpha:10";
    /* Keys 0, 30 and 10 - urgent; split, the first takes turns with the second by pieces of two. */
    write_text("tags.csv",
               "time_ns,packets,app,alpha,urgent\n0,5,bulk,0,0\n0,3,rpc,,0\n0,1,<b>,,1\n");
    json_t *apps = json_at(alphanic_json(command), "runs.0.by_app");
    assert_string_equal(text_at(apps, "0.name"), "<b>");
    assert_near(number_at(apps, "0.total_mean_ns"), 1000, 0);
    assert_near(number_at(apps, "1.total_mean_ns"), 9000, 0);
    assert_near(number_at(apps, "2.total_mean_ns"), 6000, 0);
    apps =
        json_at(alphanic_json(text_of("%s --policy fifo --split 2800", command)), "runs.0.by_app");
    assert_near(number_at(apps, "1.total_mean_ns"), 8000, 0);
    assert_near(number_at(apps, "2.total_mean_ns"), 9000, 0);
}

TEST(boost_has_a_lighter_tail_than_fifo)
{
    json_t *runs = json_at(alphanic_json("bench --load 0.8 --policy boost,fifo"), "runs");
    assert_true(number_at(runs, "0.latency_ns.queue.p999") <
                number_at(runs, "1.latency_ns.queue.p999"));
}

TEST(options_that_clash_are_refused)
{
    check_refusal("bench --think 1us --load 0.5", "--load: applications that think");
    check_refusal("bench --app 'a window=4'", "--app: a window is for a closed loop");
    check_refusal("bench --app 'a colour=red'", "--app: colour: it is none of");
    check_refusal("bench --split 1kB --policy sf-cap", "--split: it does not go with sf-cap");
    check_refusal("bench --in-order=perhaps", "neither yes nor no");
}

RUN_TESTS(T(a_greedy_application_takes_its_windows_share_until_it_is_capped),
          T(a_closed_loop_gives_the_machine_repair_models_latency),
          T(a_closed_loop_outlives_losses_and_runs_live),
          T(urgent_messages_wait_as_a_higher_priority_does),
          T(a_traces_tags_and_a_split_change_the_schedule), T(boost_has_a_lighter_tail_than_fifo),
          T(options_that_clash_are_refused))
