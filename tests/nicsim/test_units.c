#include "nicsim/base/units.h"
#include "nicsim/random/rng.h"
#include "tests/support/check.h"

static picos time_of(const char *text)
{
    picos time_ps = -1;
    assert_ok(parse_time(span_of(text), &time_ps, &error));
    return time_ps;
}

static uint64_t bytes_of(const char *text)
{
    uint64_t bytes = 0;
    assert_ok(parse_bytes(span_of(text), &bytes, &error));
    return bytes;
}

static double rate_of(const char *text)
{
    double rate = 0;
    assert_ok(parse_rate(span_of(text), &rate, &error));
    return rate;
}

TEST(times_are_exact_to_the_picosecond)
{
    assert_int_equal(time_of("250ns"), 250000);
    assert_int_equal(time_of("1.5 US"), 1500000);
    assert_int_equal(time_of("1.5\xc2\xb5s"), 1500000);
    assert_int_equal(time_of("1e-3ms"), 1000000);
    assert_int_equal(time_of("0"), 0);
    assert_int_equal(time_of("2min"), 120000000000000);
    assert_int_equal(time_of("1234567.000000000001s"), 1234567000000000001);
}

TEST(a_time_label_reads_back)
{
    struct rng rng = rng_stream(1, 0, 0);
    assert_string_equal(time_label(119200).text, "119.2ns");
    assert_string_equal(time_label(1000001).text, "1.000001us");
    for (int i = 0; i < 2000; i++) {
        picos time_ps = (picos)(rng_below(&rng, PICOS_LIMIT) >> rng_below(&rng, 62));
        assert_int_equal(time_of(time_label(time_ps).text), time_ps);
    }
}

TEST(sizes_and_rates_have_decimal_and_binary_prefixes)
{
    assert_int_equal(bytes_of("1400"), 1400);
    assert_int_equal(bytes_of("64B"), 64);
    assert_int_equal(bytes_of("4KiB"), 4096);
    assert_int_equal(bytes_of("1.5MB"), 1500000);
    assert_int_equal(bytes_of("5GiB"), 5368709120);
    assert_near(rate_of("100Gbps"), 100e9, 0);
    assert_near(rate_of("150mbit"), 150e6, 0);
    assert_near(rate_of("2.5 Gb/s"), 2.5e9, 0);
    assert_near(rate_of("1GB/s"), 8e9, 0);
    assert_near(rate_of("9600bps"), 9600, 0);
    assert_string_equal(rate_label(2.5e9).text, "2.5Gbps");
}

TEST(counts_and_shares_take_the_usual_short_forms)
{
    uint64_t count = 0;
    double share = 0;
    assert_ok(parse_count(span_of("1e7"), 0, UINT64_MAX, &count, &error));
    assert_int_equal(count, 10000000);
    assert_ok(parse_count(span_of("2.5k"), 0, UINT64_MAX, &count, &error));
    assert_int_equal(count, 2500);
    assert_ok(parse_count(span_of("9223372036854775807"), 0, INT64_MAX, &count, &error));
    assert_int_equal(count, INT64_MAX);
    assert_ok(parse_share(span_of("90%"), &share, &error));
    assert_near(share, 0.9, 0);
    assert_ok(parse_share(span_of("0.97"), &share, &error));
    assert_near(share, 0.97, 0);
}

TEST(nonsense_is_refused)
{
    picos time_ps;
    uint64_t count;
    double number;
    const char *const not_numbers[] = {"", "nan", "inf", "0x10", "1.2.3", "1e", "--1", "1,5", "."};
    for (size_t i = 0; i < COUNT_OF(not_numbers); i++)
        assert_refused(parse_number(span_of(not_numbers[i]), &number, &error), "is not a number");
    assert_refused(parse_number(span_of("1e99999"), &number, &error), "too large");
    assert_refused(parse_time(span_of("5"), &time_ps, &error), "with a unit");
    assert_refused(parse_time(span_of("-1us"), &time_ps, &error), "negative");
    assert_refused(parse_time(span_of("0.1ps"), &time_ps, &error), "resolution");
    assert_refused(parse_time(span_of("1e9s"), &time_ps, &error), "50 days");
    assert_refused(parse_count(span_of("1.5"), 0, 9, &count, &error), "whole");
    assert_refused(parse_count(span_of("1e25"), 0, INT64_MAX, &count, &error), "limits");
    assert_refused(parse_rate(span_of("100"), &number, &error), "with a unit");
    assert_refused(parse_bytes(span_of("101TB"), &count, &error), "100TB");
}

RUN_TESTS(T(times_are_exact_to_the_picosecond), T(a_time_label_reads_back),
          T(sizes_and_rates_have_decimal_and_binary_prefixes),
          T(counts_and_shares_take_the_usual_short_forms), T(nonsense_is_refused))
