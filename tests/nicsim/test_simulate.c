/* Whole runs: against queueing formulas, and under everything that can go wrong. */
#include "tests/support/rig.h"

TEST(fifo_has_the_pollaczek_khinchine_mean)
{
    struct rig *rig = rig_new();
    rig_packet_time(rig, "0.5us+exp(0.5us)");
    rig->model.length = (struct run_length){10000, 1000000, PICOS_NEVER};
    rig_simulate(rig);
    assert_close(rig->result.latency[STAGE_QUEUE].mean / US, 9.1335, 0.01);
    /* By Little's law: a packet waits as its message does, then for the 4.777 ahead of it within
     * it. */
    assert_close(rig->result.queue_packets_mean, 0.5 * (5.4335 + (49.9 - 4.7) / 2 / 4.7), 0.015);
    assert_int_equal(rig->result.saturation, SATURATION_NONE);
    rig_free(rig);
}

TEST(a_bounded_receiver_rejects_as_m_m_1_h_does)
{
    struct rig *rig = rig_new();
    rig_sizes(rig, "1");
    rig_packet_time(rig, "1ns");
    rig_task(rig, "net:rx:exp(1us)");
    rig->workload.load = 0.0008;
    rig->model.receiver.most_messages = 5;
    rig->model.length.messages = 1000000;
    rig_simulate(rig);
    assert_close(rig_count(rig, OUTCOME_REJECTED_FULL) / 1e6, 0.088819, 0.02);
    assert_close(rig->result.rx_buffer_mean, 0.8 / 0.2 - 6 * pow(0.8, 6) / (1 - pow(0.8, 6)), 0.01);
    assert_int_equal(rig->result.rx_buffer_peak, 5);
    rig_free(rig);
}

TEST(a_message_is_lost_exactly_when_a_packet_is)
{
    for (uint32_t nodes = 2; nodes <= 3; nodes++) {
        struct rig *rig = rig_new();
        rig_nodes(rig, nodes, PATTERN_PAIR);
        rig_policy(rig, "sf"); /* which keeps long messages silent for far more than the timeout */
        rig->workload.load = 0.9;
        rig->model.link.loss = 0.02;
        rig->model.length.messages = 200000;
        rig_simulate(rig);
        for (size_t i = 0; i < rig->result.size_count; i++) {
            const struct size_result *size = &rig->result.sizes[i];
            double share = 1 - pow(0.98, (double)size->range.min_packets * (nodes - 1));
            double offered = (double)size->messages.offered;
            assert_near(size->messages.outcomes[OUTCOME_LOST_LINK] / offered, share,
                        4 * sqrt(share * (1 - share) / offered));
        }
        assert_int_equal(rig_count(rig, OUTCOME_LOST_TIMEOUT), 0);
        rig_free(rig);
    }
}

static const char *one_of(struct rng *rng, size_t count, const char *const *choices)
{
    return choices[rng_below(rng, count)];
}

static struct rig *random_rig(uint64_t seed)
{
    struct rng rng = rng_stream(seed, 0, 0);
    struct rig *rig = rig_new();
    struct model *model = &rig->model;
    model->seed = seed;
    rig_nodes(rig, rng_below(&rng, 3) ? 2 + rng_below(&rng, 6) : 2,
              (enum pattern_kind)rng_below(&rng, 5));
    rig_policy(rig, one_of(&rng, COUNT_OF(sample_policies), sample_policies));
    rig_packet_time(rig,
                    one_of(&rng, 3, (const char *[]){"1us", "exp(1us)", "mix(0:0.5,2us:0.5)"}));
    rig_sizes(rig, one_of(&rng, 3, (const char *[]){"paper", "1", "1B-3KB:0.9,40KB:0.1"}));
    rig->workload.load = 0.1 + 1.2 * rng_unit(&rng);
    model->link.short_last_packet = rng_below(&rng, 2);
    model->link.delay_ps = (picos)rng_below(&rng, 3) * 2 * US;
    model->link.loss = rng_below(&rng, 2) ? 0 : pow(rng_unit(&rng), 3);
    model->switches =
        (struct switch_config){1 + rng_below(&rng, 20), (enum flow_control)rng_below(&rng, 2)};
    model->receiver.most_messages = rng_below(&rng, 2) ? UNLIMITED : 1 + rng_below(&rng, 6);
    model->receiver.most_bytes = rng_below(&rng, 3) ? UNLIMITED : 15000;
    if (!rng_below(&rng, 3))
        model->receiver.silence_timeout_ps = model->receiver.damage_timeout_ps =
            (picos)(1 + rng_below(&rng, 30)) * US;
    if (!rng_below(&rng, 3))
        model->link.stalls = (struct stalls){20 * US, (picos)(1 + rng_below(&rng, 8)) * US};
    model->host.overhead = dist_constant((picos)rng_below(&rng, 2) * 100 * NS);
    model->host.tick_ps = 5 * US;
    if (rng_below(&rng, 2))
        rig_task(rig, "timer:slots(10):exp(2us)");
    if (rng_below(&rng, 2))
        rig_task(rig,
                 one_of(&rng, 3,
                        (const char *[]){"a:rx:exp(2us)", "a:rx(01):1us", "a:rx(1):batch(1us,0)"}));
    model->length = (struct run_length){rng_below(&rng, 2) * 100, 1500, PICOS_NEVER};
    model->backlog_limit = rng_below(&rng, 4) ? UNLIMITED : 30;
    return rig;
}

TEST(the_accounts_balance_in_random_scenarios)
{
    uint64_t seen[OUTCOME_COUNT] = {0};
    for (uint64_t seed = 0; seed < 500; seed++) {
        struct rig *rig = random_rig(seed);
        rig_simulate(rig);
        rig_check_accounts(rig);
        if (rig->result.ending == ENDING_COMPLETE)
            assert_int_equal(rig->settled_count, 1500);
        assert_true(rig->result.rx_buffer_peak <= rig->model.receiver.most_messages);
        if (rig->model.switches.flow_control == FLOW_CREDIT)
            assert_int_equal(rig->result.packets.lost_switch, 0);
        for (size_t id = 0; id < rig->settled_count; id++) {
            seen[rig->journeys[id].outcome]++;
            if (rig->journeys[id].outcome == OUTCOME_DELIVERED)
                assert_true(rig_queue_ps(rig, id) >= 0 && rig_host_ps(rig, id) >= 0 &&
                            rig_fabric_ps(rig, id) >= rig->model.link.delay_ps);
        }
        rig_free(rig);
    }
    for (size_t outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        assert_true(outcome == OUTCOME_LOST_WIRE || outcome == OUTCOME_LOST_TX_BUFFER ||
                    outcome == OUTCOME_LOST_GAVE_UP || seen[outcome] > 1000);
}

TEST(an_interrupted_run_accounts_for_what_it_had)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct rig *rig = random_rig(seed);
        rig->model.length.messages = UNLIMITED;
        rig->model.backlog_limit = UNLIMITED;
        rig->interrupt_at_check = 2;
        rig_simulate(rig);
        assert_int_equal(rig->result.ending, ENDING_INTERRUPTED);
        assert_true(rig->settled_count > 0);
        rig_check_accounts(rig);
        rig_free(rig);
    }
}

TEST(every_policy_sees_the_same_traffic_and_the_same_queue_length)
{
    struct rig *fifo = rig_new(), *other = rig_new();
    rig_packet_time(fifo, "exp(1us)");
    rig_packet_time(other, "exp(1us)");
    rig_simulate(fifo);
    for (size_t i = 0; i < COUNT_OF(sample_policies); i++) {
        rig_policy(other, sample_policies[i]);
        rig_simulate(other);
        assert_near(other->result.queue_packets_mean, fifo->result.queue_packets_mean, 0);
        for (size_t id = 0; id < 1000; id++)
            assert_memory_equal(&other->journeys[id].message, &fifo->journeys[id].message,
                                sizeof(struct message));
    }
    rig_free(fifo);
    rig_free(other);
}

TEST(a_warm_up_is_run_but_not_measured_and_a_duration_starts_after_it)
{
    struct rig *whole = rig_new(), *warmed = rig_new();
    warmed->model.length = (struct run_length){300, UNLIMITED, 2 * MS};
    rig_simulate(whole);
    rig_simulate(warmed);
    size_t count = 0;
    for (; whole->journeys[300 + count].message.arrival_ps <
           whole->journeys[300].message.arrival_ps + 2 * MS;
         count++)
        assert_int_equal(rig_queue_ps(warmed, count), rig_queue_ps(whole, 300 + count));
    assert_int_equal(warmed->result.messages.offered, count);
    assert_int_equal(warmed->result.window_ps, 2 * MS);
    rig_free(whole);
    rig_free(warmed);
}

static void check_saturation(struct rig *rig, double load, enum saturation expected)
{
    rig->workload.load = load;
    rig->model.length = (struct run_length){5000, 50000, PICOS_NEVER};
    rig_simulate(rig);
    assert_int_equal(rig->result.saturation, expected);
}

TEST(each_kind_of_overload_is_named)
{
    struct rig *rig = rig_new();
    check_saturation(rig, 0.95, SATURATION_NONE);
    check_saturation(rig, 1, SATURATION_LINK);

    rig_nodes(rig, 11, PATTERN_INCAST);
    rig->model.switches.port_packets = 64;
    check_saturation(rig, 0.09, SATURATION_NONE);
    check_saturation(rig, 0.1, SATURATION_PORT);
    rig->model.switches.flow_control = FLOW_DROP;
    check_saturation(rig, 0.2, SATURATION_NONE);

    /* One place carries half of a link's rate, which no load foretells. */
    rig_nodes(rig, 3, PATTERN_PAIR);
    rig->model.switches = (struct switch_config){1, FLOW_CREDIT};
    check_saturation(rig, 0.4, SATURATION_NONE);
    check_saturation(rig, 0.6, SATURATION_BACKLOG);

    rig_nodes(rig, 2, PATTERN_PAIR);
    rig_task(rig, "net:rx:10us");
    check_saturation(rig, 0.4, SATURATION_NONE);
    check_saturation(rig, 0.5, SATURATION_HOST);
    rig->model.receiver.most_messages = 50;
    check_saturation(rig, 0.8, SATURATION_NONE);
    rig_free(rig);
}

TEST(a_host_with_no_time_for_its_rx_task_does_not_hang_the_run)
{
    struct rig *rig = rig_new();
    rig->model.host.tick_ps = US;
    rig_task(rig, "hog:slots(1):1us");
    rig_task(rig, "net:rx:1ns");
    rig_simulate(rig);
    assert_int_equal(rig->result.ending, ENDING_STARVED_HOST);
    assert_int_equal(rig_count(rig, OUTCOME_UNFINISHED), 1000);
    rig_free(rig);
}

TEST(time_is_refused_at_its_limit_and_never_wraps)
{
    for (int variant = 0; variant < 3; variant++) {
        struct rig *rig = rig_new();
        rig_nodes(rig, variant == 2 ? 3 : 2, PATTERN_PAIR);
        rig->model.general_path_only = variant;
        rig_packet_time(rig, "exp(100h)");
        assert_refused(rig_try(rig, NULL), "50 days");
        rig_script(rig, (struct arrival[]){{0, 1000, 0, 1}}, 1);
        assert_refused(rig_try(rig, NULL), "50 days");
        rig_packet_time(rig, "1us");
        rig_task(rig, "net:rx:batch(1000h,1000h)");
        assert_refused(rig_try(rig, NULL), "50 days");
        rig_free(rig);
    }
}

TEST(the_interval_of_a_mean_holds_the_exact_value_19_times_in_20)
{
    struct rig *rig = rig_new();
    rig_sizes(rig, "1");
    rig->workload.load = 0.7;
    rig->model.length = (struct run_length){500, 20000, PICOS_NEVER};
    int held = 0;
    for (rig->model.seed = 0; rig->model.seed < 200; rig->model.seed++) {
        rig_simulate(rig);
        const struct summary *queue = &rig->result.latency[STAGE_QUEUE];
        held += fabs(queue->mean - 0.7 / (2 * 0.3) * US) < queue->ci95; /* M/D/1 */
    }
    assert_in_range(held, 178, 198);
    rig_free(rig);
}

RUN_TESTS(T(fifo_has_the_pollaczek_khinchine_mean), T(a_bounded_receiver_rejects_as_m_m_1_h_does),
          T(a_message_is_lost_exactly_when_a_packet_is),
          T(the_accounts_balance_in_random_scenarios),
          T(an_interrupted_run_accounts_for_what_it_had),
          T(every_policy_sees_the_same_traffic_and_the_same_queue_length),
          T(a_warm_up_is_run_but_not_measured_and_a_duration_starts_after_it),
          T(each_kind_of_overload_is_named),
          T(a_host_with_no_time_for_its_rx_task_does_not_hang_the_run),
          T(time_is_refused_at_its_limit_and_never_wraps),
          T(the_interval_of_a_mean_holds_the_exact_value_19_times_in_20))
