/* The forecast against known queues, and the verdicts on runs that are made up by hand. */
#include "nicsim/engine/forecast.h"
#include "tests/support/rig.h"

static struct forecast forecast_of(const char *sizes, const char *packet_time, double load,
                                   uint32_t nodes)
{
    struct rig *rig = rig_new();
    rig_sizes(rig, sizes);
    rig_packet_time(rig, packet_time);
    rig_nodes(rig, nodes, nodes > 2 ? PATTERN_UNIFORM : PATTERN_PAIR);
    rig->workload.load = load;
    struct demand demand = workload_demand(&rig->workload, &rig->model.link);
    struct forecast forecast = forecast_run(&rig->model, &demand);
    rig_free(rig);
    return forecast;
}

/*
 * For M/M/1, Daley (1968) gives n times the variance of the mean wait, in service times, as
 * r (2 + 5 r - 4 r^2 + r^3) / (1 - r)^4. The forecast follows the waiting work over time,
 * which agrees with that ever better as r nears 1. The mean number in the system is r / (1 - r).
 */
TEST(the_forecast_has_the_variance_and_backlog_of_m_m_1)
{
    const double loads[] = {0.8, 0.9, 0.98};
    for (size_t i = 0; i < COUNT_OF(loads); i++) {
        double r = loads[i], sojourn = 1 / (1 - r);
        struct forecast forecast = forecast_of("1", "exp(1us)", r, 2);
        assert_close(forecast.variance * sojourn * sojourn,
                     r * (2 + 5 * r - 4 * r * r + r * r * r) / pow(1 - r, 4), (1 - r) / 2);
        assert_close(forecast.backlog, r / (1 - r), 1e-9);
    }
}

TEST(more_senders_need_a_longer_warm_up_and_rarer_sizes_a_longer_run)
{
    struct forecast few = forecast_of("paper", "1us", 0.8, 8),
                    many = forecast_of("paper", "1us", 0.8, 800);
    assert_close(many.relaxation, 100 * few.relaxation, 1e-9);
    assert_close(many.variance, few.variance, 1e-9);
    assert_close(forecast_of("1:0.999,100000:0.001", "1us", 0.3, 2).tail_rarity, 1000, 0.001);
}

static enum shortfall judge(struct forecast forecast, double warmup, double messages,
                            double replications, double imprecision, const double *means)
{
    struct batch course[COURSE_PARTS];
    for (size_t i = 0; i < COURSE_PARTS; i++)
        course[i] = (struct batch){100, 100 * means[i]};
    struct run_evidence evidence = {{warmup, messages}, replications, imprecision, course};
    struct convergence verdict = convergence_judge(&forecast, &evidence);

    /* The length that it advises is long enough by its own rules. */
    evidence = (struct run_evidence){verdict.enough, 1, 0.05, memset(course, 0, sizeof course)};
    if (verdict.shortfall)
        assert_int_equal(convergence_judge(&forecast, &evidence).shortfall, SHORTFALL_NONE);
    return verdict.shortfall;
}

TEST(each_way_of_being_too_short_is_named)
{
    const double level[] = {10, 10.4, 9.7, 10.1, 9.8, 10.3, 9.9, 10};
    const double rising[] = {8, 8.6, 9.1, 9.9, 10.2, 11, 11.4, 12.1};
    const struct forecast light = {.relaxation = 20, .variance = 90, .tail_rarity = 8};
    const struct forecast heavy = {.relaxation = 20, .variance = 900, .tail_rarity = 500};
    const struct forecast wide = {.relaxation = 80000, .variance = 90, .tail_rarity = 8};
    assert_int_equal(judge(light, 1000, 100000, 1, 0.06, level), SHORTFALL_NONE);
    assert_int_equal(judge(light, 1000, 0, 1, NAN, level), SHORTFALL_EMPTY);
    assert_int_equal(judge(light, 1000, 10000, 1, 0.06, level), SHORTFALL_BUSY_PERIODS);
    assert_int_equal(judge(light, 1000, 10000, 10, 0.06, level), SHORTFALL_NONE);
    assert_int_equal(judge(light, 1000, 100000, 1, 0.2, level), SHORTFALL_BUSY_PERIODS);
    assert_int_equal(judge(heavy, 1000, 100000, 1, 0.06, level), SHORTFALL_TAIL);
    assert_int_equal(judge(light, 1000, 100000, 1, 0.09, rising), SHORTFALL_START_UP);
    assert_int_equal(judge(wide, 1000, 100000, 1, 0.06, level), SHORTFALL_START_UP);
    assert_int_equal(judge(wide, 1000, 100000, 10000, 0.001, level), SHORTFALL_START_UP);
}

/* Two runs whose batches differ by a fixed factor have a ratio that is known exactly. */
TEST(pairs_cancel_the_noise_that_runs_share)
{
    struct batch_series a = {.count = 16}, b = a, shifted = a;
    for (size_t i = 0; i < a.count; i++) {
        a.batches[i] = (struct batch){10, 100 + 37 * (i * 7 % 5)};
        b.batches[i] = (struct batch){10, 2 * a.batches[i].sum};
        shifted.batches[i] = (struct batch){10, a.batches[i].sum + 30};
    }
    assert_true(batches_half_width(&a) > 1);
    assert_near(batches_ratio_half_width(&a, &b), 0, 1e-12);
    assert_near(batches_paired_half_width(&a, &shifted), 0, 1e-12);
    assert_close(batches_paired_half_width(&b, &a), batches_half_width(&a), 1e-12);
}
RUN_TESTS(T(the_forecast_has_the_variance_and_backlog_of_m_m_1),
          T(more_senders_need_a_longer_warm_up_and_rarer_sizes_a_longer_run),
          T(each_way_of_being_too_short_is_named), T(pairs_cancel_the_noise_that_runs_share))
