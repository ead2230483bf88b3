#include "nicsim/analysis/buffer.h"
#include "tests/support/rig.h"

#define LAST_DIGIT 5.1e-7

TEST(the_published_values_come_out_to_their_last_digit)
{
    const struct {
        struct buffer_rates rates;
        uint64_t size;
        double rejected, miss[2], excess[2];
    } cases[] = {
        {{0.8, 1, 0.25}, 5, 0.088819, {0.295013, 0.262400}, {0.628372, 0.513465}},
        {{1.0, 1, 0.1}, 10, 0.090909, {0.328371, 0.324098}, {1.316197, 1.259024}},
    };
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        struct buffer_figures figures =
            buffer_analyse(cases[i / 2].rates, (enum deadline_model)(i % 2), cases[i / 2].size);
        assert_near(figures.reject_ratio, cases[i / 2].rejected, LAST_DIGIT);
        assert_near(figures.miss_ratio, cases[i / 2].miss[i % 2], LAST_DIGIT);
        assert_near(figures.mean_excess, cases[i / 2].excess[i % 2], LAST_DIGIT);
    }
    struct best_buffer best =
        buffer_find_best((struct buffer_rates){0.9, 1, 0.1}, DEADLINE_INDEPENDENT,
                         (struct gain_weights){1, 1, 1, 0.1});
    assert_int_equal(best.size, 6);
    assert_near(best.gain, 0.514607, LAST_DIGIT);
    assert_false(best.levels_off);
}

TEST(a_million_places_keep_their_digits_below_at_and_above_a_load_of_1)
{
    const double size = 1e6;
    /* Unbounded M/M/1: the response is exp(0.5), and the deadline two exp(1) stages. */
    struct buffer_figures light =
        buffer_analyse((struct buffer_rates){0.5, 1, 1}, DEADLINE_INDEPENDENT, 1000000);
    assert_near(light.reject_ratio, 0, 0);
    assert_close(light.miss_ratio, 4.0 / 9, 1e-14);
    assert_close(light.mean_excess, 8.0 / 9, 1e-14);

    /* Every length is as likely, and a slack lasts through 1 / 0.1 services on average. */
    struct buffer_figures level =
        buffer_analyse((struct buffer_rates){1, 1, 0.1}, DEADLINE_OWN, 1000000);
    assert_close(level.reject_ratio, 1 / (size + 1), 1e-13);
    assert_close(level.miss_ratio, 1 - 11 / size, 1e-13);
    assert_close(level.mean_excess, (size - 1) / 2 - 10 * (1 - 11 / size), 1e-13);

    /* The free places are geometric, with a mean of 2. */
    struct buffer_figures heavy =
        buffer_analyse((struct buffer_rates){3, 2, 0.5}, DEADLINE_INDEPENDENT, 1000000);
    assert_close(heavy.reject_ratio, 1.0 / 3, 1e-14);
    assert_close(heavy.miss_ratio, 1, 1e-14);
    assert_close(heavy.mean_excess, (size - 2) / 2 - 0.5 - 2, 1e-13);
}

TEST(a_tiny_miss_ratio_is_not_lost_to_rounding)
{
    /* Half of the admitted jobs wait for one service. */
    struct buffer_figures figures =
        buffer_analyse((struct buffer_rates){1, 1, 1e-18}, DEADLINE_OWN, 2);
    assert_close(figures.miss_ratio, 0.5e-18, 1e-12);
    assert_close(figures.mean_excess, 0.5e-18, 1e-12);
}

TEST(a_gain_that_only_levels_off_says_so)
{
    struct best_buffer best = buffer_find_best((struct buffer_rates){0.5, 1, 1}, DEADLINE_OWN,
                                               (struct gain_weights){1, 1, 0, 0});
    assert_true(best.levels_off);
    assert_close(best.gain, 0.5, 1e-11);
    assert_in_range(best.size, 35, 45);
}

TEST(the_pipeline_agrees_on_published_and_random_parameters)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        struct buffer_rates rates = {0.8 + rng_unit(&rng), 1, 0.2 + rng_unit(&rng)};
        uint64_t size = 2 + rng_below(&rng, 5);
        if (seed < 2) {
            rates = seed ? (struct buffer_rates){1, 1, 0.1} : (struct buffer_rates){0.8, 1, 0.25};
            size = seed ? 10 : 5;
        }
        struct dist slack = {.kind = DIST_EXPONENTIAL, .scale_ps = US / rates.slack};
        struct rig *rig = rig_new();
        rig_sizes(rig, "1");
        rig_packet_time(rig, "1ns");
        rig_task(rig, "net:rx:exp(1us)");
        rig->workload.load = rates.arrival / 1000;
        rig->model.receiver.most_messages = size;
        rig->model.receiver.slack = &slack;
        rig->model.length.messages = 1000000;
        rig_simulate(rig);
        struct buffer_figures exact = buffer_analyse(rates, DEADLINE_OWN, size);
        assert_close(rig_count(rig, OUTCOME_REJECTED_FULL) / 1e6, exact.reject_ratio, 0.02);
        assert_close(rig->result.miss_ratio, exact.miss_ratio, 0.02);
        assert_close(rig->result.mean_excess_ps / US, exact.mean_excess, 0.02);
        rig_free(rig);
    }
}

RUN_TESTS(T(the_published_values_come_out_to_their_last_digit),
          T(a_million_places_keep_their_digits_below_at_and_above_a_load_of_1),
          T(a_tiny_miss_ratio_is_not_lost_to_rounding), T(a_gain_that_only_levels_off_says_so),
          T(the_pipeline_agrees_on_published_and_random_parameters))
