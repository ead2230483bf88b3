#include "tests/support/rig.h"

#define NODES 6
#define DRAWS 120000

static struct message messages[DRAWS];

static void draw(struct rig *rig, enum pattern_kind pattern, double shares[NODES][NODES])
{
    rig_nodes(rig, NODES, pattern);
    struct source *source = generator_create(&rig->workload, &rig->model.link, rig->model.seed);
    assert_exists(source);
    size_t count;
    assert_ok(source->pull(source, messages, DRAWS, &count, &error));
    assert_int_equal(count, DRAWS);
    memset(shares, 0, sizeof(double[NODES][NODES]));
    for (size_t i = 0; i < DRAWS; i++) {
        shares[messages[i].src][messages[i].dst] += (double)source->senders.count / DRAWS;
        assert_true(!i || messages[i].arrival_ps >= messages[i - 1].arrival_ps);
    }
    double to_busiest = 0;
    for (size_t src = 0; src < NODES; src++)
        to_busiest += shares[src][source->receivers.first];
    assert_close(to_busiest, source->demand.fan_in, 0.03);
    source->destroy(source);
}

static double expected_share(enum pattern_kind pattern, int src, int dst)
{
    if (src == dst)
        return 0;
    if (pattern == PATTERN_PAIR)
        return src == 0 && dst == 1;
    if (pattern == PATTERN_INCAST)
        return dst == 0;
    return pattern == PATTERN_HOTSPOT && src ? 0.3 * (dst == 0) + 0.7 / (NODES - 1)
                                             : 1.0 / (NODES - 1);
}

TEST(each_pattern_sends_where_it_says)
{
    const enum pattern_kind patterns[] = {PATTERN_PAIR, PATTERN_UNIFORM, PATTERN_INCAST,
                                          PATTERN_HOTSPOT};
    struct rig *rig = rig_new();
    double shares[NODES][NODES];
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        draw(rig, patterns[i], shares);
        for (int src = 0; src < NODES; src++)
            for (int dst = 0; dst < NODES; dst++)
                assert_close(shares[src][dst], expected_share(patterns[i], src, dst), 0.07);
    }
    rig_free(rig);
}

TEST(constant_and_bursty_arrivals_keep_the_load)
{
    struct rig *rig = rig_new();
    double shares[NODES][NODES], gap_ps = 4.7 * US / 0.5;
    assert_ok(arrivals_parse(span_of("constant"), &rig->workload.arrivals, &error));
    draw(rig, PATTERN_PAIR, shares);
    for (size_t i = 1; i < DRAWS; i++)
        assert_near(messages[i].arrival_ps - messages[i - 1].arrival_ps, gap_ps, 1);

    assert_ok(arrivals_parse(span_of("onoff(1ms,3ms)"), &rig->workload.arrivals, &error));
    draw(rig, PATTERN_PAIR, shares);
    double silences = 0;
    for (size_t i = 1; i < DRAWS; i++)
        silences += messages[i].arrival_ps - messages[i - 1].arrival_ps >= 3 * MS;
    assert_close(messages[DRAWS - 1].arrival_ps, DRAWS * gap_ps, 0.02);
    assert_near(silences, messages[DRAWS - 1].arrival_ps / (4.0 * MS), 1.5);
    arrivals_free(&rig->workload.arrivals);
    rig_free(rig);
}

TEST(a_permutation_gives_each_node_one_partner_that_is_not_itself)
{
    struct rig *rig = rig_new();
    double shares[NODES][NODES];
    for (rig->model.seed = 0; rig->model.seed < 10; rig->model.seed++) {
        draw(rig, PATTERN_PERMUTATION, shares);
        for (int node = 0; node < NODES; node++) {
            int to = 0, from = 0;
            for (int other = 0; other < NODES; other++) {
                to += shares[node][other] > 0;
                from += shares[other][node] > 0;
            }
            assert_true(to == 1 && from == 1 && shares[node][node] == 0);
        }
    }
    rig_free(rig);
}

TEST(arrivals_are_poisson_and_the_load_counts_padding_and_framing)
{
    double shares[NODES][NODES];
    for (int padded = 0; padded < 2; padded++) {
        struct rig *rig = rig_new();
        rig->model.link.short_last_packet = !padded;
        rig->model.link.overhead_bytes = 100;
        rig_sizes(rig, "1B-2500B");
        draw(rig, PATTERN_PAIR, shares);
        double wire_bytes = 0, long_gaps = 0;
        double mean_gap_ps = (double)messages[DRAWS - 1].arrival_ps / DRAWS;
        for (size_t i = 1; i < DRAWS; i++) {
            double packets = ceil((double)messages[i].bytes / 1000);
            wire_bytes += (padded ? 1000 * packets : (double)messages[i].bytes) + 100 * packets;
            long_gaps +=
                (double)(messages[i].arrival_ps - messages[i - 1].arrival_ps) > 2 * mean_gap_ps;
        }
        assert_close(wire_bytes / 1100 * US / DRAWS / mean_gap_ps, 0.5, 0.012);
        assert_close(long_gaps / DRAWS, exp(-2), 0.03);
        rig_free(rig);
    }
}

RUN_TESTS(T(each_pattern_sends_where_it_says), T(constant_and_bursty_arrivals_keep_the_load),
          T(a_permutation_gives_each_node_one_partner_that_is_not_itself),
          T(arrivals_are_poisson_and_the_load_counts_padding_and_framing))
