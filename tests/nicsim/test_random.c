#include "nicsim/random/sampler.h"
#include "tests/support/check.h"

TEST(the_generator_gives_its_authors_sequence)
{
    /* The first outputs of xoshiro256++ from the state 1, 2, 3, 4. */
    struct rng rng = {{1, 2, 3, 4}};
    assert_int_equal(rng_next(&rng), 41943041);
    assert_int_equal(rng_next(&rng), 58720359);
    assert_int_equal(rng_next(&rng), 3588806011781223);
}

TEST(streams_differ_by_seed_purpose_and_node)
{
    uint64_t firsts[64];
    for (size_t i = 0; i < COUNT_OF(firsts); i++) {
        struct rng rng = rng_stream(i / 16, (enum stream)(i / 4 % 4), i % 4);
        firsts[i] = rng_next(&rng);
        for (size_t j = 0; j < i; j++)
            assert_int_not_equal(firsts[i], firsts[j]);
    }
}

TEST(the_exponential_is_libms_logarithm)
{
    struct rng rng = rng_stream(1, 0, 0);
    assert_near(exponential_from_bits(0), 0, 0);
    assert_near(exponential_from_bits(UINT64_MAX), 52 * log(2), 1e-12);
    assert_true(exponential_from_bits(UINT64_MAX) < LARGEST_EXPONENTIAL);
    for (int i = 0; i < 200000; i++) {
        uint64_t bits = rng_next(&rng) >> (i % 60);
        bits = i / 60 % 2 ? ~bits : bits;
        assert_near(exponential_from_bits(bits), -log1p(-ldexp((double)(bits >> 12), -52)), 1e-12);
        assert_true(exponential_from_bits(bits) >= 0);
    }
}

TEST(a_vectorised_block_equals_its_lanes_drawn_one_by_one)
{
    struct rng rng = rng_stream(2, 0, 0);
    struct rng_lanes lanes = rng_split(&rng);
    struct rng_lanes before = lanes;
    int64_t values[2 * 64];
    rng_fill_exponential(&lanes, 500, 1e6, values, 64);
    rng_fill_exponential(&lanes, 500, 1e6, values + 64, 64);
    for (size_t lane = 0; lane < RNG_LANES; lane++) {
        struct rng one = {{before.state[0][lane], before.state[1][lane], before.state[2][lane],
                           before.state[3][lane]}};
        for (size_t i = lane; i < COUNT_OF(values); i += RNG_LANES) {
            assert_int_equal(
                values[i], llrint(500 + 1e6 * exponential_from_bits(one.state[0] + one.state[3])));
            rng_next(&one);
        }
    }
}

TEST(each_distribution_has_its_mean_and_variance)
{
    const struct {
        const char *text;
        double mean_us, variance;
    } cases[] = {
        {"5us", 5, 0},
        {"exp(5us)", 5, 25},
        {"0.5us + exp(0.5us)", 1, 0.25},
        {"uniform(1us,3us)", 2, 4.0 / 12},
        {"erlang(3,5us)", 5, 25.0 / 3},
        {"batch(1us,2us,1.5)", 4, 4 * 1.5},
        {"mix(10us:0.5,15us:50%)", 12.5, 6.25},
        {"mix(0:0.7,exp(10us)+1us:0.3)", 3.3, 0.3 * 221 - 3.3 * 3.3},
        {"exp(1us)+uniform(0,6us)+1e+3ns", 5, 4},
        {"exp(1000s)", 1e9, 1e18},
    };
    const int draws = 400000;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct dist dist;
        struct sampler sampler;
        assert_ok(dist_parse(span_of(cases[i].text), &dist, &error));
        assert_close(dist_mean_ps(&dist), cases[i].mean_us * US, 1e-12);
        assert_close(dist_mean_square(&dist) / US / US,
                     cases[i].variance + cases[i].mean_us * cases[i].mean_us, 1e-12);
        sampler_init(&sampler, &dist, rng_stream(i, 0, 0));
        double sum = 0, squares = 0, neighbours = 0, previous = 0;
        for (int draw = 0; draw < draws; draw++) {
            double offset = (double)sampler_next(&sampler) / US - cases[i].mean_us;
            sum += offset;
            squares += offset * offset;
            neighbours += offset * previous;
            previous = offset;
        }
        assert_near(sum / draws, 0, 4 * sqrt(cases[i].variance / draws));
        assert_close(squares / draws, cases[i].variance, 0.03);
        assert_near(neighbours / draws, 0, 4 * cases[i].variance / sqrt(draws));
        dist_free(&dist);
    }
}

static void check_refused(const char *text, const char *part)
{
    struct dist dist;
    assert_refused(dist_parse(span_of(text), &dist, &error), part);
    dist_free(&dist);
}

TEST(bad_distributions_say_what_is_wrong)
{
    check_refused("exp(5)", "with a unit");
    check_refused("exp(1us,2us)", "exp(MEAN)");
    check_refused("exp(1us", "is none of");
    check_refused("normal(1us,2us)", "is none of");
    check_refused("uniform(3us,1us)", "below LOW");
    check_refused("erlang(0,1us)", "stages");
    check_refused("mix(1us:0.5,2us:0.2)", "add up to 0.7");
    check_refused("mix(1us,2us)", "DIST:WEIGHT");
    check_refused("1us+", "with a unit");
    check_refused("1000h+1000h", "50 days");

    char deep[400] = "1us";
    for (int depth = 0; depth < 20; depth++) {
        char inner[sizeof deep];
        memcpy(inner, deep, sizeof deep);
        snprintf(deep, sizeof deep, "mix(%.300s:1)", inner);
    }
    check_refused(deep, "nested");
}

RUN_TESTS(T(the_generator_gives_its_authors_sequence), T(streams_differ_by_seed_purpose_and_node),
          T(the_exponential_is_libms_logarithm),
          T(a_vectorised_block_equals_its_lanes_drawn_one_by_one),
          T(each_distribution_has_its_mean_and_variance), T(bad_distributions_say_what_is_wrong))
