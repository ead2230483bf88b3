#include "tests/support/rig.h"

static struct rig *switched_rig(uint32_t nodes, uint64_t port_packets,
                                enum flow_control flow_control)
{
    struct rig *rig = rig_new();
    rig_nodes(rig, nodes, PATTERN_UNIFORM);
    rig_sizes(rig, "1-1000");
    rig->model.switches = (struct switch_config){port_packets, flow_control};
    return rig;
}

static picos done_ps(const struct rig *rig, size_t id)
{
    return rig->journeys[id].message.arrival_ps + rig_queue_ps(rig, id) + rig_fabric_ps(rig, id);
}

TEST(an_idle_switch_adds_one_packet_time_and_one_delay)
{
    struct rig *rig = switched_rig(4, 8, FLOW_CREDIT);
    rig->model.link.delay_ps = 2500 * NS;
    rig_script(rig, (struct arrival[]){{7 * US, 100, 2, 1}}, 1);
    rig_simulate(rig);
    assert_int_equal(rig_queue_ps(rig, 0), 99 * US);
    assert_int_equal(rig_fabric_ps(rig, 0), 7 * US);
    assert_near(rig->result.slowdown.mean, 1, 1e-12);
    rig_free(rig);
}

TEST(too_little_credit_for_the_delay_slows_a_lone_sender)
{
    /* A place is taken for 1us on the uplink, 3us of delay and 1us at the port. */
    struct rig *rig = switched_rig(3, 2, FLOW_CREDIT);
    rig->model.link.delay_ps = 3 * US;
    rig_script(rig, (struct arrival[]){{0, 7, 0, 1}}, 1);
    rig_simulate(rig);
    assert_int_equal(rig_queue_ps(rig, 0), 15 * US); /* starts at 0, 1, 5, 6, 10, 11, 15 */
    rig_free(rig);
}

TEST(credit_shares_a_port_evenly_and_keeps_it_busy)
{
    const struct arrival arrivals[] = {
        {0, 1000, 1, 0}, {0, 1000, 2, 0}, {0, 1000, 3, 0}, {0, 1000, 4, 0}};
    struct rig *rig = switched_rig(5, 6, FLOW_CREDIT);
    rig_script(rig, arrivals, COUNT_OF(arrivals));
    rig_simulate(rig);
    picos last_ps = 0;
    for (size_t id = 0; id < COUNT_OF(arrivals); id++) {
        assert_in_range(done_ps(rig, id), 3990 * US, 4001 * US);
        assert_in_range(rig_fabric_ps(rig, id), 2 * US, 6 * US);
        last_ps = picos_max(last_ps, done_ps(rig, id));
    }
    assert_int_equal(last_ps, 4001 * US);
    rig_free(rig);
}

TEST(a_held_message_lets_others_pass_and_keeps_its_turn)
{
    /* Nodes 1 to 3 crowd node 0. Node 1 also has 500 packets for node 4, behind in FIFO order. */
    const struct arrival arrivals[] = {
        {0, 300, 1, 0}, {0, 300, 2, 0}, {0, 300, 3, 0}, {0, 500, 1, 4}};
    struct rig *rig = switched_rig(5, 6, FLOW_CREDIT);
    rig_script(rig, arrivals, COUNT_OF(arrivals));
    rig_simulate(rig);
    assert_in_range(done_ps(rig, 3), 740 * US, 765 * US); /* at the other two thirds of its link */
    for (size_t id = 0; id < 3; id++)
        assert_in_range(done_ps(rig, id), 890 * US, 901 * US);
    rig_free(rig);
}

TEST(under_credit_the_queue_stays_where_the_policy_orders_it)
{
    const struct arrival arrivals[] = {{0, 1000, 1, 0}, {0, 1000, 2, 0}, {500 * US, 1, 1, 0}};
    for (int bounded = 0; bounded < 2; bounded++) {
        struct rig *rig = switched_rig(3, bounded ? 4 : UNLIMITED, FLOW_CREDIT);
        rig_policy(rig, "sf");
        rig_script(rig, arrivals, COUNT_OF(arrivals));
        rig_simulate(rig);
        picos total_ps = done_ps(rig, 2) - 500 * US;
        assert_in_range(total_ps, bounded ? 2 * US : 500 * US, bounded ? 6 * US : 503 * US);
        rig_free(rig);
    }
}

TEST(a_full_port_drops)
{
    /* Two packets come each microsecond and one leaves, so the third pair finds one place. */
    const struct arrival arrivals[] = {{0, 4, 1, 0}, {1, 4, 2, 0}};
    struct rig *rig = switched_rig(3, 3, FLOW_DROP);
    rig_script(rig, arrivals, COUNT_OF(arrivals));
    rig_simulate(rig);
    assert_int_equal(done_ps(rig, 0), 7 * US);
    assert_int_equal(rig->journeys[1].outcome, OUTCOME_LOST_SWITCH);
    assert_int_equal(rig->result.packets.lost_switch, 2);
    rig_check_accounts(rig);
    rig_free(rig);
}

TEST(a_port_fed_by_many_light_senders_is_an_m_m_1_k_queue)
{
    /* Exponential links turn Poisson arrivals into Poisson departures (Burke). */
    const double load = 0.9;
    const int places = 4;
    struct rig *rig = switched_rig(10, places, FLOW_DROP);
    rig_nodes(rig, 10, PATTERN_INCAST);
    rig_sizes(rig, "1");
    rig_packet_time(rig, "exp(1us)");
    rig->workload.load = load / 9;
    rig->model.length.messages = 300000;
    rig_simulate(rig);
    assert_close(rig_count(rig, OUTCOME_LOST_SWITCH) / 300000.0,
                 pow(load, places) * (1 - load) / (1 - pow(load, places + 1)), 0.02);
    rig_free(rig);
}

TEST(an_ample_switch_adds_an_m_m_1_wait_to_each_senders)
{
    struct rig *rig = switched_rig(8, UNLIMITED, FLOW_CREDIT);
    rig_sizes(rig, "1");
    rig_packet_time(rig, "exp(1us)");
    rig->model.length = (struct run_length){2000, 400000, PICOS_NEVER};
    rig_simulate(rig);
    assert_close(rig->result.latency[STAGE_QUEUE].mean, US, 0.02);
    assert_close(rig->result.latency[STAGE_FABRIC].mean, 3 * US, 0.02);
    rig_free(rig);
}

/* Delays every packet on every link, a microsecond at a time. */
static picos after_running(picos from_us, picos running_us, struct stalls stalls)
{
    for (; running_us; from_us++)
        running_us -= from_us * US % stalls.period_ps < stalls.period_ps - stalls.length_ps;
    return from_us;
}

TEST(a_stall_delays_everything_on_the_links_as_a_stopped_conveyor_would)
{
    struct arrival arrivals[60];
    for (uint64_t seed = 0; seed < 100; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        struct rig *rig = switched_rig(2 + seed % 2, UNLIMITED, FLOW_CREDIT);
        struct stalls stalls = {(picos)(8 + rng_below(&rng, 20)) * US,
                                (picos)(1 + rng_below(&rng, 7)) * US};
        picos delay_us = (picos)rng_below(&rng, 40), now_us = 0, free_us = 0, port_free_us = 0;
        for (size_t i = 0; i < COUNT_OF(arrivals); i++) {
            now_us += (picos)rng_below(&rng, 20);
            arrivals[i] = (struct arrival){now_us * US, 1 + rng_below(&rng, 4), 0, 1};
        }
        rig_packet_time(rig, "2us");
        rig->model.link.stalls = stalls;
        rig->model.link.delay_ps = delay_us * US;
        rig_script(rig, arrivals, COUNT_OF(arrivals));
        rig_simulate(rig);
        for (size_t id = 0; id < COUNT_OF(arrivals); id++) {
            picos start_us = 0, end_us = 0;
            for (uint64_t packet = 0; packet < arrivals[id].packets; packet++) {
                start_us =
                    after_running(picos_max(free_us, arrivals[id].time_ps / US), 1, stalls) - 1;
                free_us = after_running(start_us, 2, stalls);
                end_us = after_running(free_us, delay_us, stalls);
                if (seed % 2) {
                    port_free_us = after_running(picos_max(end_us, port_free_us), 2, stalls);
                    end_us = after_running(port_free_us, delay_us, stalls);
                }
            }
            assert_int_equal(rig->journeys[id].last_start_ps, start_us * US);
            assert_int_equal(done_ps(rig, id), end_us * US);
        }
        rig_free(rig);
    }
}

/* A direct link's short cut allows hosts, losses and stalls. A switch's allows none of them. */
static void add_hardships(struct rig *rig, size_t trial)
{
    rig_task(rig, "net:rx:exp(1us)");
    rig->model.link.loss = trial % 8 == 2 ? 0.02 : 0;
    rig->model.link.stalls = (struct stalls){50 * US, trial % 8 == 4 ? 5 * US : 0};
}

TEST(the_short_cuts_give_the_general_paths_result)
{
    for (size_t i = 0; i < 2 * COUNT_OF(sample_policies); i++) {
        struct rig *rigs[2];
        for (int general = 0; general < 2; general++) {
            struct rig *rig = rigs[general] = rig_new();
            rig_nodes(rig,
                      i % 2 == 0 ? 2
                      : i > 1    ? 7
                                 : 200,
                      i / 2 % 2 ? PATTERN_HOTSPOT : PATTERN_UNIFORM);
            rig_policy(rig, sample_policies[i / 2]);
            rig_sizes(rig, "1B-9000B");
            rig_packet_time(rig, i % 5 ? "1us" : "0.5us+exp(0.5us)");
            if (i % 2 == 0)
                add_hardships(rig, i);
            rig->model.general_path_only = general;
            rig->model.length = (struct run_length){100, 4000, PICOS_NEVER};
            rig->model.switches.port_packets = 1 + i / 2;
            rig->model.receiver.most_messages = 4;
            rig->model.link.delay_ps = (picos)(i % 3) * 700 * NS;
            rig->model.link.short_last_packet = i / 2 % 3 == 1;
            rig->workload.load = 0.8;
            rig_simulate(rig);
        }
        /* Messages end in another order, so sums may differ in their last digit. */
        assert_memory_equal(&rigs[0]->result, &rigs[1]->result, offsetof(struct result, latency));
        for (size_t id = 0; id < 4000; id++) {
            const struct journey *a = &rigs[0]->journeys[id], *b = &rigs[1]->journeys[id];
            require(a->outcome == b->outcome && a->done_ps == b->done_ps &&
                        (a->outcome || (a->last_start_ps == b->last_start_ps &&
                                        a->received_ps == b->received_ps)),
                    "trial %zu, message %zu", i, id);
        }
        rig_free(rigs[0]);
        rig_free(rigs[1]);
    }
}

RUN_TESTS(T(an_idle_switch_adds_one_packet_time_and_one_delay),
          T(too_little_credit_for_the_delay_slows_a_lone_sender),
          T(credit_shares_a_port_evenly_and_keeps_it_busy),
          T(a_held_message_lets_others_pass_and_keeps_its_turn),
          T(under_credit_the_queue_stays_where_the_policy_orders_it), T(a_full_port_drops),
          T(a_port_fed_by_many_light_senders_is_an_m_m_1_k_queue),
          T(an_ample_switch_adds_an_m_m_1_wait_to_each_senders),
          T(a_stall_delays_everything_on_the_links_as_a_stopped_conveyor_would),
          T(the_short_cuts_give_the_general_paths_result))
