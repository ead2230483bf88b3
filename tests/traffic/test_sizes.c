#include "tests/support/check.h"
#include "traffic/sizes.h"

static struct sizes sizes_of(const char *text)
{
    struct sizes sizes = {0};
    assert_ok(sizes_parse(span_of(text), 1400, &sizes, &error));
    return sizes;
}

TEST(the_papers_sizes_come_in_their_shares)
{
    struct sizes sizes = sizes_of("paper");
    struct rng rng = rng_stream(1, 0, 0);
    int counts[21] = {0};
    for (int i = 0; i < 500000; i++) {
        uint64_t bytes = sizes_draw(&sizes, &rng);
        assert_int_equal(bytes % 1400, 0);
        counts[bytes / 1400]++;
    }
    for (int packets = 0; packets <= 20; packets++)
        assert_close(counts[packets] / 500000.0,
                     packets == 20             ? 0.1
                     : packets && packets <= 5 ? 0.18
                                               : 0,
                     0.015);
    assert_near(sizes_mean_packets(&sizes, 1400), 4.7, 1e-12);
    sizes_free(&sizes);
}

TEST(size_laws_have_their_formulas_means_and_medians)
{
    const struct {
        const char *text;
        double mean, median;
    } laws[] = {
        {"exp(10kB)", 1e4, 1e4 * M_LN2},
        {"lognormal(10kB,1.5)", 1e4, 1e4 * exp(-1.5 * 1.5 / 2)},
        {"pareto(2,1kB,1MB)", 2e3 * (1 - 1e-3) / (1 - 1e-6), 1e3 * sqrt(2)},
    };
    for (size_t i = 0; i < COUNT_OF(laws); i++) {
        struct sizes sizes = sizes_of(laws[i].text);
        struct rng rng = rng_stream(3, 0, 0);
        double below = 0;
        for (int draw = 0; draw < 200000; draw++)
            below += (double)sizes_draw(&sizes, &rng) < laws[i].median;
        assert_close(sizes_mean_packets(&sizes, 1), laws[i].mean, 0.001);
        assert_near(below / 200000, 0.5, 0.005);
        sizes_free(&sizes);
    }
}

TEST(many_uneven_shares_are_all_kept)
{
    struct sizes sizes = {0};
    struct rng rng = rng_stream(2, 0, 0);
    int counts[41] = {0};
    for (uint64_t size = 1; size <= 40; size++)
        assert_ok(sizes_add(&sizes, size, size, 1, (double)(size * size), &error));
    assert_ok(sizes_seal(&sizes, &error));
    for (int i = 0; i < 2214000; i++)
        counts[sizes_draw(&sizes, &rng)]++;
    for (int size = 1; size <= 40; size++)
        assert_near(counts[size], 100 * size * size, 45 * size);
    sizes_free(&sizes);
}

TEST(the_mean_in_packets_equals_a_plain_sum)
{
    struct rng rng = rng_stream(3, 0, 0);
    for (int trial = 0; trial < 500; trial++) {
        uint64_t low = 1 + rng_below(&rng, 3000), high = low + rng_below(&rng, 3000);
        uint64_t unit = trial % 2 ? 1 : 1 + rng_below(&rng, 2000),
                 packet = 1 + rng_below(&rng, 2000);
        struct sizes sizes = {0};
        assert_ok(sizes_add(&sizes, low, high, unit, 1, &error) && sizes_seal(&sizes, &error));
        double sum = 0, squares = 0;
        for (uint64_t size = low; size <= high; size++) {
            double packets = ceil((double)(size * unit) / (double)packet);
            sum += packets;
            squares += packets * packets;
        }
        assert_close(sizes_mean_square_packets(&sizes, packet), squares / (double)(high - low + 1),
                     1e-12);
        assert_close(sizes_mean_packets(&sizes, packet), sum / (double)(high - low + 1), 1e-12);
        sizes_free(&sizes);
    }
}

TEST(bare_numbers_are_packets_and_the_rest_bytes)
{
    const struct {
        const char *text;
        double mean_bytes;
    } cases[] = {{"3", 4200},
                 {"1,3", 2800},
                 {"64B-1KiB:0.9, 1MB:10%", 0.9 * 544 + 1e5},
                 {"6GB", 6e9},
                 {"1:1,9:0", 1400}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sizes sizes = sizes_of(cases[i].text);
        assert_close(sizes_mean_bytes(&sizes), cases[i].mean_bytes, 1e-12);
        sizes_free(&sizes);
    }
}

TEST(bad_sizes_say_what_is_wrong)
{
    const char *const cases[][2] = {
        {"0", "limits"},
        {"0B", "at least 1 byte"},
        {"5-1", "backwards"},
        {"64-1KiB", "mixes"},
        {"-3", "LOW-HIGH"},
        {"1:0.5,2", "SIZE:WEIGHT"},
        {"1:0.5,2:0.4", "add up to 0.9"},
        {"1.5", "whole"},
        {"1e12", "100TB"},
        {"1:0", "add up to 0"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sizes sizes = {0};
        assert_refused(sizes_parse(span_of(cases[i][0]), 1400, &sizes, &error), cases[i][1]);
        sizes_free(&sizes);
    }
}

RUN_TESTS(T(the_papers_sizes_come_in_their_shares),
          T(size_laws_have_their_formulas_means_and_medians), T(many_uneven_shares_are_all_kept),
          T(the_mean_in_packets_equals_a_plain_sum), T(bare_numbers_are_packets_and_the_rest_bytes),
          T(bad_sizes_say_what_is_wrong))
