/* The sender and a direct link, through the simulator. */
#include "nicsim/engine/express.h"
#include "nicsim/random/sampler.h"
#include "tests/support/reference_scheduler.h"
#include "tests/support/rig.h"

TEST(a_schedule_worked_out_on_paper)
{
    /* A (5 packets) arrives at 0, B (2) at 1.5 and C (1) at 2, just as the third packet is chosen.
     */
    const struct arrival arrivals[] = {{0, 5, 0, 1}, {1500 * NS, 2, 0, 1}, {2000 * NS, 1, 0, 1}};
    const struct {
        const char *policy;
        picos last_starts_us[3];
    } cases[] = {
        {"fifo", {4, 6, 7}},     /* AAAAABBC */
        {"rr", {7, 6, 4}},       /* AAABCABA */
        {"rr-front", {7, 5, 2}}, /* AACBABAA */
        {"sf", {7, 4, 2}},       /* AACBBAAA */
        {"alpha:1", {4, 7, 5}},  /* keys 3, 4, 3: AAAAACBB */
        {"alpha:2", {5, 7, 2}},  /* keys 6, 6, 4: AACAAABB */
        {"tracking", {7, 4, 2}}, /* alphas 5, 5, 6 give keys 15, 12, 8: AACBBAAA */
    };
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        struct rig *rig = rig_new();
        rig->model.general_path_only = i % 2;
        rig->model.link.delay_ps = 300 * NS;
        rig_policy(rig, cases[i / 2].policy);
        rig_script(rig, arrivals, COUNT_OF(arrivals));
        rig_simulate(rig);
        for (size_t id = 0; id < 3; id++) {
            assert_int_equal(rig_queue_ps(rig, id),
                             cases[i / 2].last_starts_us[id] * US - arrivals[id].time_ps);
            assert_int_equal(rig_fabric_ps(rig, id), 1300 * NS);
            assert_int_equal(rig_host_ps(rig, id), 0);
        }
        /* 4 wait for 1us, then 3 for 0.5us and 5 for 0.5us. */
        assert_near(rig->result.queue_packets_mean, 4, 1e-12);
        rig_free(rig);
    }
}

static void compare_with_reference(struct rig *rig, const char *policy)
{
    static struct reference reference;
    reference = (struct reference){.policy = policy};
    struct sampler times;
    sampler_init(&times, &rig->model.link.packet_time,
                 rng_stream(rig->model.seed, STREAM_PACKET_TIMES, 0));
    picos now_ps = 0;
    for (size_t next = 0; next < rig->script_length || reference.count;) {
        if (!reference.count)
            now_ps = picos_max(now_ps, rig->script[next].time_ps);
        for (; next < rig->script_length && rig->script[next].time_ps <= now_ps; next++)
            reference_push(&reference, (int64_t)next, rig->script[next].packets, 1);
        struct reference_message *first = reference_first(&reference, 0);
        int64_t id = first->id;
        picos hold_ps = sampler_next(&times);
        if (reference_send(&reference, first)) {
            assert_int_equal(rig_queue_ps(rig, id), now_ps - rig->script[id].time_ps);
            assert_int_equal(rig_fabric_ps(rig, id), hold_ps);
        }
        now_ps += hold_ps;
    }
}

TEST(both_paths_time_every_policy_as_a_packet_by_packet_reference_does)
{
    static struct arrival arrivals[600];
    const char *const times[] = {"1us", "0.5us+exp(0.5us)", "mix(1ps:0.2,1us:0.6,2us:0.2)"};
    struct rng rng = rng_stream(1, 0, 0);
    for (size_t trial = 0; trial < 6 * COUNT_OF(sample_policies); trial++) {
        /* On a grid, so that arrivals often tie with each other and with packet starts. */
        picos now_ps = 0;
        for (size_t i = 0; i < COUNT_OF(arrivals); i++) {
            now_ps += (picos)rng_below(&rng, 14) * US;
            arrivals[i] = (struct arrival){now_ps, 1 + rng_below(&rng, i % 50 ? 7 : 300), 0, 1};
        }
        struct rig *rig = rig_new();
        rig->model.general_path_only = trial % 2;
        rig_packet_time(rig, times[trial / 2 % 3]);
        rig_policy(rig, sample_policies[trial / 6]);
        rig_script(rig, arrivals, COUNT_OF(arrivals));
        rig_simulate(rig);
        compare_with_reference(rig, sample_policies[trial / 6]);
        rig_free(rig);
    }
}

TEST(the_express_path_gives_the_general_paths_result)
{
    for (size_t i = 0; i < COUNT_OF(sample_policies); i++) {
        struct rig *rigs[2];
        for (int general = 0; general < 2; general++) {
            struct rig *rig = rigs[general] = rig_new();
            rig->model.general_path_only = general;
            rig->model.length = (struct run_length){500, 20000, PICOS_NEVER};
            rig->model.link.delay_ps = 3 * US;
            rig->workload.load = i % 3 ? 0.9 : 1.5;
            rig_packet_time(rig, "0.5us+exp(0.5us)");
            rig_policy(rig, sample_policies[i]);
            rig_simulate(rig);
            rig_check_accounts(rig);
        }
        check_same_results(&rigs[0]->result, &rigs[1]->result);
        rig_free(rigs[0]);
        rig_free(rigs[1]);
    }
}

TEST(policies_that_share_a_timeline_get_their_own_results)
{
    struct rig *rigs[COUNT_OF(sample_policies)];
    struct result shared[COUNT_OF(rigs)];
    struct express_run runs[COUNT_OF(rigs)];
    struct monitor nobody = {0};
    size_t cut_short = 0;
    for (size_t i = 0; i < COUNT_OF(rigs); i++) {
        struct rig *rig = rigs[i] = rig_new();
        rig->model.length = (struct run_length){300, UNLIMITED, 150 * MS};
        rig->model.backlog_limit = 40;
        rig->model.link.delay_ps = 3 * US;
        rig->workload.load = 0.9;
        rig_packet_time(rig, "0.5us+exp(0.5us)");
        rig_policy(rig, sample_policies[i]);
        runs[i] = (struct express_run){rig->model, &nobody, &shared[i]};
        rig_simulate(rig);
        cut_short += rig->result.ending != ENDING_COMPLETE;
    }
    assert_in_range(cut_short, 1, COUNT_OF(rigs) - 1);
    struct source *source = generator_create(&rigs[0]->workload, &rigs[0]->model.link, 1);
    assert_ok(source && express_simulate(runs, COUNT_OF(runs), source, &error));
    source->destroy(source);
    for (size_t i = 0; i < COUNT_OF(rigs); i++) {
        check_same_results(&shared[i], &rigs[i]->result);
        result_free(&shared[i]);
    }
    for (size_t i = 0; i < COUNT_OF(rigs); i++)
        rig_free(rigs[i]);
}

TEST(alpha_still_preempts_after_2_to_the_32_packets)
{
    const uint64_t many = UINT64_C(5000000000);
    const picos then_ps = (picos)many * NS;
    /* Keys c + 200, c + 15 and c + 396 against the first one's c + 150: the second goes ahead. */
    const struct arrival arrivals[] = {{0, many, 0, 1},
                                       {then_ps, 20, 0, 1},
                                       {then_ps + 5 * NS, 1, 0, 1},
                                       {then_ps + 6 * NS, 39, 0, 1}};
    struct rig *rig = rig_new();
    rig_sizes(rig, "1-5000000000");
    rig_packet_time(rig, "1ns");
    rig_policy(rig, "alpha:10");
    rig_script(rig, arrivals, COUNT_OF(arrivals));
    rig_simulate(rig);
    assert_int_equal(rig_queue_ps(rig, 0), then_ps - NS);
    assert_int_equal(rig_queue_ps(rig, 1), 20 * NS);
    assert_int_equal(rig_queue_ps(rig, 2), 0);
    assert_int_equal(rig_queue_ps(rig, 3), 53 * NS);
    assert_int_equal(rig->result.packets.received, many + 60);
    rig_free(rig);
}

TEST(a_short_last_packet_takes_its_share_of_the_time)
{
    struct rig *rig = rig_new();
    rig->model.link.short_last_packet = true;
    rig->model.link.overhead_bytes = 250;
    rig->model.length.messages = 1;
    rig_sizes(rig, "2250B");
    rig_simulate(rig);
    assert_int_equal(rig_queue_ps(rig, 0), 2 * US);
    assert_int_equal(rig_fabric_ps(rig, 0), 400 * NS); /* 500 of 1,250 bytes */
    assert_near(rig->result.slowdown.mean, 1, 1e-12);

    rig_nodes(rig, 3, PATTERN_PAIR);
    rig_simulate(rig);
    assert_int_equal(rig_fabric_ps(rig, 0),
                     1400 * NS); /* it waits at the port for the one before */
    assert_near(rig->result.slowdown.mean, 1, 1e-12);
    rig_free(rig);
}

TEST(a_node_may_have_its_own_policy)
{
    const struct arrival arrivals[] = {{0, 3, 0, 1}, {0, 1, 0, 1}, {0, 3, 1, 0}, {0, 1, 1, 0}};
    struct policy sf;
    assert_ok(policy_parse(span_of("sf"), &sf, &error));
    struct rig *rig = rig_new();
    rig->model.node_policies = (const struct policy *[]){NULL, &sf};
    rig_nodes(rig, 2, PATTERN_UNIFORM);
    rig_script(rig, arrivals, COUNT_OF(arrivals));
    rig_simulate(rig);
    assert_int_equal(rig_queue_ps(rig, 1), 3 * US);
    assert_int_equal(rig_queue_ps(rig, 3), 0);
    rig_free(rig);
}

RUN_TESTS(T(a_schedule_worked_out_on_paper),
          T(both_paths_time_every_policy_as_a_packet_by_packet_reference_does),
          T(the_express_path_gives_the_general_paths_result),
          T(policies_that_share_a_timeline_get_their_own_results),
          T(alpha_still_preempts_after_2_to_the_32_packets),
          T(a_short_last_packet_takes_its_share_of_the_time), T(a_node_may_have_its_own_policy))
