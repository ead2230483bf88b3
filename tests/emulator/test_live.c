/* Live runs on real ports. They assert order, counts and content, and bounds that noise cannot
 * break. */
#include "emulator/segment_frame.h"
#include "emulator/wire.h"
#include "tests/support/rig.h"

static struct port *open_loop(const struct port_kind *kind)
{
    if (!kind->open)
        skip_test();
    struct port *loop =
        kind->open(&(struct port_config){PORT_LOOP, WIRE_HEADER_BYTES + RIG_PACKET_BYTES}, &error);
    assert_ok(loop);
    return loop;
}

static struct rig *live_rig(void)
{
    struct rig *rig = rig_new();
    rig_packet_time(rig, "5us+exp(5us)");
    rig->workload.load = 0.9;
    rig->model.length = (struct run_length){50, 800, PICOS_NEVER};
    rig->model.receiver = (struct receiver_config){UNLIMITED, UNLIMITED, 60 * PICOS_PER_S, 20 * MS,
                                                   .unreliable_path = true};
    return rig;
}

static void simulate_like(struct rig *rig)
{
    rig->model.receiver.unreliable_path = false;
    rig_simulate(rig);
}

static void check_every_policy_against_the_simulator(const struct port_kind *kind)
{
    const char *const policies[] = {"fifo", "rr", "rr-front", "sf", "alpha:3", "tracking"};
    struct port *loop = open_loop(kind);
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        struct rig *live = live_rig(), *sim = live_rig();
        rig_policy(live, policies[i]);
        rig_policy(sim, policies[i]);
        live->model.link.delay_ps = sim->model.link.delay_ps = 30 * US;
        assert_ok(rig_try(live, loop));
        simulate_like(sim);
        rig_check_accounts(live);
        assert_int_equal(rig_count(live, OUTCOME_DELIVERED), 800);
        assert_memory_equal(&live->result.packets, &sim->result.packets,
                            sizeof sim->result.packets);
        assert_memory_equal(live->settled_ids, sim->settled_ids, 800 * sizeof *sim->settled_ids);
        for (size_t id = 0; id < 800; id++) {
            assert_memory_equal(&live->journeys[id].message, &sim->journeys[id].message,
                                sizeof(struct message));
            assert_true(rig_queue_ps(live, id) >= rig_queue_ps(sim, id));
            assert_true(rig_fabric_ps(live, id) >= rig_fabric_ps(sim, id) - NS);
        }
        /* Clock readings, not the model's deadlines. */
        assert_true(live->result.latency[STAGE_QUEUE].mean > sim->result.latency[STAGE_QUEUE].mean);
        assert_int_equal(live->result.live.lateness.count, live->result.packets.sent);
        rig_free(live);
        rig_free(sim);
    }
    loop->close(loop);
}

TEST(udp_delivers_in_the_simulators_order_and_never_early)
{
    check_every_policy_against_the_simulator(&port_kind_udp);
}

TEST(dpdk_delivers_in_the_simulators_order_and_never_early)
{
    check_every_policy_against_the_simulator(&port_kind_dpdk);
}

static void check_the_whole_pipeline(const struct port_kind *kind)
{
    struct port *loop = open_loop(kind);
    struct rig *live = live_rig(), *sim = live_rig();
    for (struct rig *rig = live; rig; rig = rig == live ? sim : NULL) {
        rig_nodes(rig, 2, PATTERN_UNIFORM);
        rig_policy(rig, "rr");
        rig_sizes(rig, "1B-6000B");
        rig->model.link.short_last_packet = true;
        rig->model.link.loss = 0.03;
        rig->model.host.tick_ps = 50 * US;
        rig_task(rig, "net:rx(1):batch(5us,20us)");
    }
    assert_ok(rig_try(live, loop));
    simulate_like(sim);
    rig_check_accounts(live);
    assert_true(rig_count(live, OUTCOME_LOST_LINK) > 20);
    for (size_t id = 0; id < 800; id++) {
        assert_int_equal(live->journeys[id].outcome, sim->journeys[id].outcome);
        if (live->journeys[id].outcome == OUTCOME_DELIVERED)
            assert_true(rig_host_ps(live, id) >= 25 * US);
    }

    live->model.receiver.most_messages = 2;
    assert_ok(rig_try(live, loop));
    rig_check_accounts(live);
    assert_true(rig_count(live, OUTCOME_REJECTED_FULL) > 0);
    assert_int_equal(live->result.rx_buffer_peak, 2);
    rig_free(live);
    rig_free(sim);
    loop->close(loop);
}

TEST(udp_runs_both_ways_with_loss_a_host_and_a_bounded_buffer)
{
    check_the_whole_pipeline(&port_kind_udp);
}

TEST(dpdk_runs_both_ways_with_loss_a_host_and_a_bounded_buffer)
{
    check_the_whole_pipeline(&port_kind_dpdk);
}

/* Stands before a real port, and mistreats what it sends. */
struct faulty_port {
    struct port port;
    struct port *real;
    struct rng rng;
    bool stuck;
    uint64_t spoiled, repeated;
    uint8_t late[WIRE_HEADER_BYTES + RIG_PACKET_BYTES];
    size_t late_length;
};

static size_t faulty_reserve(struct port *port, struct frame *frames, size_t count)
{
    struct faulty_port *faulty = (struct faulty_port *)port;
    if (faulty->stuck || rng_unit(&faulty->rng) < 0.2)
        return 0;
    return faulty->real->reserve(faulty->real, frames, min_u64(count, 3));
}

static bool send_late_frame(struct faulty_port *faulty, struct error *fault)
{
    struct frame frame;
    size_t sent;
    faulty->real->reserve(faulty->real, &frame, 1);
    frame.length = faulty->late_length;
    memcpy(frame.bytes, faulty->late, frame.length);
    faulty->late_length = 0;
    faulty->repeated++;
    return faulty->real->transmit(faulty->real, &frame, 1, &sent, fault);
}

static bool faulty_transmit(struct port *port, const struct frame *frames, size_t count,
                            size_t *sent, struct error *fault)
{
    struct faulty_port *faulty = (struct faulty_port *)port;
    double chance = is_segment_frame(frames) ? 0.5 : rng_unit(&faulty->rng);
    if (chance < 0.03) {
        frames[0].bytes[frames[0].length - 1] ^= 1;
        faulty->spoiled++;
    } else if (chance < 0.1 && !faulty->late_length) {
        faulty->late_length = frames[0].length;
        memcpy(faulty->late, frames[0].bytes, frames[0].length);
    }
    return faulty->real->transmit(faulty->real, frames, count, sent, fault) &&
           (!faulty->late_length || chance < 0.8 || send_late_frame(faulty, fault));
}

static bool faulty_receive(struct port *port, struct frame *frames, size_t *count,
                           struct error *fault)
{
    struct port *real = ((struct faulty_port *)port)->real;
    return real->receive(real, frames, count, fault);
}

static bool faulty_wait(struct port *port, int64_t until_ns, struct error *fault)
{
    struct port *real = ((struct faulty_port *)port)->real;
    return real->wait(real, until_ns, fault);
}

static void faulty_close(struct port *port)
{
    struct port *real = ((struct faulty_port *)port)->real;
    real->close(real);
}

static struct port *open_faulty_loop(struct faulty_port *faulty)
{
    struct port *real = open_loop(&port_kind_udp);
    *faulty = (struct faulty_port){.port = *real, .real = real, .rng = rng_stream(1, 0, 0)};
    faulty->port.reserve = faulty_reserve;
    faulty->port.transmit = faulty_transmit;
    faulty->port.receive = faulty_receive;
    faulty->port.wait = faulty_wait;
    faulty->port.close = faulty_close;
    return &faulty->port;
}

TEST(spoiled_and_repeated_frames_are_counted_and_every_message_still_is)
{
    struct faulty_port faulty;
    struct port *loop = open_faulty_loop(&faulty);
    struct rig *rig = live_rig();
    rig->model.length.warmup = 0;

    assert_ok(rig_try(rig, loop));
    rig_check_accounts(rig);
    assert_true(faulty.spoiled > 10 && faulty.repeated > 10);
    assert_int_equal(rig->result.packets.corrupt, faulty.spoiled);
    assert_int_equal(rig->result.packets.lost_wire, faulty.spoiled);
    assert_int_equal(rig->result.packets.duplicate, faulty.repeated);
    assert_in_range(rig_count(rig, OUTCOME_LOST_WIRE), 1, faulty.spoiled);
    assert_int_equal(rig_count(rig, OUTCOME_LOST_TIMEOUT), 0);
    rig_free(rig);
    loop->close(loop);
}

TEST(a_port_that_takes_nothing_fails_the_run)
{
    struct faulty_port faulty;
    struct port *loop = open_faulty_loop(&faulty);
    struct rig *rig = live_rig();
    faulty.stuck = true;
    assert_false(rig_try(rig, loop));
    assert_int_equal(error.kind, ERROR_FAILURE);
    assert_contains(error.message, "has taken no frame");
    rig_free(rig);
    loop->close(loop);
}

TEST(an_impossible_pace_loses_nothing_and_is_reported)
{
    struct port *loop = open_loop(&port_kind_udp);
    struct rig *rig = live_rig();
    rig_packet_time(rig, "1ns");
    rig->model.length.messages = 5000;
    assert_ok(rig_try(rig, loop));
    assert_int_equal(rig_count(rig, OUTCOME_DELIVERED), 5000);
    assert_false(rig->result.live.kept_up);
    assert_int_equal(rig->result.saturation, SATURATION_MACHINE);
    rig_free(rig);
    loop->close(loop);
}

TEST(an_interrupted_live_run_accounts_for_what_it_had_and_the_next_is_clean)
{
    struct port *loop = open_loop(&port_kind_udp);
    struct rig *rig = live_rig();
    rig->model.length = (struct run_length){0, 1000000, PICOS_NEVER};
    rig->model.link.delay_ps = MS;
    rig->interrupt_at_check = 3;
    assert_ok(rig_try(rig, loop));
    assert_int_equal(rig->result.ending, ENDING_INTERRUPTED);
    assert_true(rig_count(rig, OUTCOME_UNFINISHED) > 0);
    rig_check_accounts(rig);

    rig->model.length.messages = 100;
    rig->interrupt_at_check = 0;
    assert_ok(rig_try(rig, loop));
    assert_int_equal(rig_count(rig, OUTCOME_DELIVERED), 100);
    rig_free(rig);
    loop->close(loop);
}

TEST(dpdk_ports_can_be_opened_again_and_again)
{
    for (int i = 0; i < 40; i++) {
        struct port *loop = open_loop(&port_kind_dpdk);
        loop->close(loop);
    }
}

RUN_TESTS(T(udp_delivers_in_the_simulators_order_and_never_early),
          T(dpdk_delivers_in_the_simulators_order_and_never_early),
          T(udp_runs_both_ways_with_loss_a_host_and_a_bounded_buffer),
          T(dpdk_runs_both_ways_with_loss_a_host_and_a_bounded_buffer),
          T(spoiled_and_repeated_frames_are_counted_and_every_message_still_is),
          T(a_port_that_takes_nothing_fails_the_run),
          T(an_impossible_pace_loses_nothing_and_is_reported),
          T(an_interrupted_live_run_accounts_for_what_it_had_and_the_next_is_clean),
          T(dpdk_ports_can_be_opened_again_and_again))
