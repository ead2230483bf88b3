#include "nicsim/random/rng.h"
#include "nicsim/stats/result.h"
#include "nicsim/stats/trend.h"
#include "tests/support/check.h"

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

TEST(percentiles_are_within_one_per_cent_of_the_sorted_values)
{
    static double values[10000];
    static struct histogram halves[2];
    struct rng rng = rng_stream(1, 0, 0);
    double sum = 0;
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        values[i] = i % 20 ? exp2(rng_unit(&rng) * 70 - 8) : 0;
        sum += values[i];
        histogram_add(&halves[i % 3 == 0], values[i]);
    }
    histogram_merge(&halves[0], &halves[1]);
    qsort(values, COUNT_OF(values), sizeof *values, ascending);
    for (size_t rank = 1; rank <= COUNT_OF(values); rank += 37)
        assert_close(histogram_percentile(halves, (double)rank / 10000), values[rank - 1], 0.008);
    struct summary summary = histogram_summary(halves, &(struct percentiles){0});
    assert_close(summary.mean, sum / 10000, 1e-12);
    assert_close(summary.p999, values[9989], 0.008);
    assert_near(summary.max, values[9999], 0);
}

TEST(a_constant_is_exact_and_nothing_is_not_a_number)
{
    static struct histogram histogram;
    assert_true(isnan(histogram_summary(&histogram, &(struct percentiles){0}).mean) &&
                isnan(histogram_summary(&histogram, &(struct percentiles){0}).p50));
    for (int i = 0; i < 10; i++)
        histogram_add(&histogram, 119200);
    assert_near(histogram_summary(&histogram, &(struct percentiles){0}).p50, 119200, 0);
}

TEST(few_sizes_get_a_class_each_and_many_a_class_a_doubling)
{
    struct size_classes classes;
    size_classes_init(&classes, (struct size_range[]){{9000, 9000}, {1, 3}, {2, 4}}, 3);
    assert_int_equal(classes.count, 5);
    assert_int_equal(size_class_of(&classes, 4), 3);
    assert_int_equal(size_class_of(&classes, 9000), 4);

    size_classes_init(&classes, (struct size_range[]){{6, 100}}, 1);
    const char *const labels[] = {"6-8", "9-16", "17-32", "33-64", "65-100"};
    assert_int_equal(classes.count, COUNT_OF(labels));
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        assert_string_equal(size_range_label(classes.ranges[i]).text, labels[i]);

    size_classes_init(&classes, (struct size_range[]){{1, BYTES_LIMIT}}, 1);
    assert_in_range(classes.count, 47, MOST_SIZE_CLASSES);
    assert_int_equal(size_class_of(&classes, 1025), 11);
}

TEST(a_trend_sees_growth_but_not_noise_or_a_plateau)
{
    struct rng rng = rng_stream(2, 0, 0);
    struct trend growing = {0}, level = {0}, capped = {0};
    for (int i = 0; i < 100000; i++) {
        trend_add(&growing, i / 100.0 + 50 * rng_exponential(&rng));
        trend_add(&level, 500 * rng_exponential(&rng));
        trend_add(&capped, fmin(i, 30000));
    }
    assert_true(trend_keeps_growing(&growing, 10));
    assert_false(trend_keeps_growing(&growing, 5000));
    assert_false(trend_keeps_growing(&level, 10));
    assert_false(trend_keeps_growing(&capped, 10));
}

TEST(a_missing_message_unbalances_the_result)
{
    struct node_result node = {.from = {3, {2, 1}}, .to = {3, {3}}};
    struct result result = {
        .messages = {3, {2, [OUTCOME_UNFINISHED] = 1}}, .nodes = &node, .node_count = 1};
    assert_true(result_balances(&result));
    node.to.outcomes[OUTCOME_DELIVERED]--;
    assert_false(result_balances(&result));
}

RUN_TESTS(T(percentiles_are_within_one_per_cent_of_the_sorted_values),
          T(a_constant_is_exact_and_nothing_is_not_a_number),
          T(few_sizes_get_a_class_each_and_many_a_class_a_doubling),
          T(a_trend_sees_growth_but_not_noise_or_a_plateau),
          T(a_missing_message_unbalances_the_result))
