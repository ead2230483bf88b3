#include "tests/support/command.h"

TEST(the_papers_alphas_are_found)
{
    assert_near(
        number_at(alphanic_json("tune --load 0.9 --within 5% --messages 500k"), "best.alpha"), 30,
        5);
    assert_near(number_at(alphanic_json("tune --load 0.5 --objective fairness --messages 300k"),
                          "best.alpha"),
                6, 1);
}

TEST(the_winner_meets_its_limit_where_the_best_mean_does_not)
{
    const char *command = "tune --load 0.9 --objective mean --messages 1M";
    json_t *unlimited = alphanic_json(command),
           *limited = alphanic_json(text_of("%s --limit p99:270us", command));
    assert_true(number_at(limited, "best.alpha") < number_at(unlimited, "best.alpha"));
    json_t *run = json_at(alphanic_json(text_of("bench --load 0.9 --messages 1M --policy %s",
                                                text_at(limited, "best.policy"))),
                          "runs.0");
    assert_true(number_at(run, "latency_ns.total.p99") <= 270000);
}

TEST(it_says_when_there_is_no_answer_or_no_difference)
{
    json_t *root = alphanic_json("tune --limit p99:1us --messages 100k");
    assert_true(json_is_null(json_at(root, "best")));
    assert_contains(text_at(root, "verdict"), "No alpha meets the limit");
    assert_contains(alphanic_text("tune --sizes 3 --messages 50k"), "within the noise");
}

TEST(tracking_and_traces_can_be_tuned)
{
    assert_contains(text_at(alphanic_json("tune --family tracking --messages 100k"), "best.policy"),
                    "tracking");
    /* The short message passes once 1 + alpha < 9 alpha, and that all but halves the mean. */
    write_text("two.csv", "time_ns,packets\n0,10\n500,1\n");
    assert_near(number_at(alphanic_json("tune --trace two.csv --packet-time 1us"), "best.alpha"),
                0.15, 0.06);
}

TEST(a_live_tuning_confirms_its_winner_beside_the_yardsticks)
{
    json_t *root = alphanic_json("tune --backend udp --packet-time 20us --messages 500");
    double worst = 1;
    for (int i = 0; i < 4; i++) {
        double ratio = number_at(root, text_of("confirmation.%d.measured_ns.mean", i)) /
                       number_at(root, text_of("confirmation.%d.predicted_ns.mean", i));
        assert_true(ratio > 1);
        worst = fmax(worst, ratio);
    }
    assert_contains(text_at(root, "confirmation.0.policy"), "alpha:");
    if (worst > 1.25) /* The machine was busy. */
        assert_string_equal(text_at(root, "withheld"), "badly_predicted");
    else
        assert_string_equal(text_at(root, "confirmation.0.policy"), text_at(root, "best.policy"));
}

RUN_TESTS(T(the_papers_alphas_are_found),
          T(the_winner_meets_its_limit_where_the_best_mean_does_not),
          T(it_says_when_there_is_no_answer_or_no_difference), T(tracking_and_traces_can_be_tuned),
          T(a_live_tuning_confirms_its_winner_beside_the_yardsticks))
