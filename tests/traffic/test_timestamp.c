#include <time.h>

#include "nicsim/random/rng.h"
#include "tests/support/check.h"
#include "traffic/text/timestamp.h"

static int128 time_ps;

static bool read_date(struct date_style *style, const char *text)
{
    return timestamp_from_date(style, span_of(text), &time_ps, &error);
}

TEST(a_number_keeps_every_digit)
{
    assert_ok(
        timestamp_from_number(span_of("1700000000.123456789012"), PICOS_PER_S, &time_ps, &error));
    assert_true(time_ps == (int128)1700000000 * PICOS_PER_S + 123456789012);
    assert_ok(timestamp_from_number(span_of("-2.5e-3"), MS, &time_ps, &error));
    assert_true(time_ps == -2500 * NS);
    assert_false(timestamp_from_number(span_of("1e99"), MS, &time_ps, &error));
}

TEST(dates_agree_with_the_c_library)
{
    struct rng rng = rng_stream(1, 0, 0);
    struct date_style style = {0};
    for (int i = 0; i < 2000; i++) {
        time_t seconds = (time_t)(rng_unit(&rng) * 4e9);
        struct tm parts;
        char text[64];
        strftime(text, sizeof text, i % 2 ? "%Y-%m-%dT%H:%M:%S.25Z" : "%d.%m.%Y %H:%M:%S,25",
                 gmtime_r(&seconds, &parts));
        assert_ok(read_date(&style, text));
        require(time_ps == (int128)seconds * PICOS_PER_S + 250 * MS, "%s is misread", text);
    }
}

TEST(an_impossible_date_is_refused)
{
    assert_false(read_date(&(struct date_style){0}, "2023-02-29 10:00:00"));
    assert_false(read_date(&(struct date_style){0}, "2024-01-01 25:00:00"));
}

RUN_TESTS(T(a_number_keeps_every_digit), T(dates_agree_with_the_c_library),
          T(an_impossible_date_is_refused))
