/* Real buffers by each transport, over a network in memory that mistreats them. */
#include "emulator/control.h"
#include "emulator/wire.h"
#include "tests/support/allocations.h"
#include "tests/support/check.h"
#include "tests/support/messengers.h"

static const char *const policies[] = {"fifo",      "rr",        "rr-front", "sf",
                                       "alpha:3",   "tracking",  "sf-cap",   "srpt-fifo",
                                       "boost:0.1", "auto-alpha"};

static struct messenger_config config_for(enum transport_id id, uint64_t seed)
{
    struct messenger_config config = config_of(id, policies[seed % COUNT_OF(policies)]);
    config.bits_per_s = (double)(seed % 2) * 1e9;
    return config;
}

/* With `gives_up`, some have a deadline and some are cancelled. */
static void send_at_random(struct rng *rng, bool gives_up)
{
    for (int i = 0; i < 100; i++) {
        bool has_deadline = gives_up && !rng_below(rng, 5);
        send_by(rng_below(rng, NODES), rng_below(rng, NODES),
                4 + rng_below(rng, 1 << rng_below(rng, 16)),
                has_deadline ? now_ns + 1 + (int64_t)rng_below(rng, 100000) : 0,
                !rng_below(rng, 20));
        if (!rng_below(rng, 10))
            run_until(now_ns + (int64_t)rng_below(rng, 100000));
        if (gives_up && message_count && !rng_below(rng, 3)) {
            struct tracked *victim = &messages[rng_below(rng, message_count)];
            messenger_cancel(&nodes[victim->src], &victim->request, now_ns);
        }
    }
}

static void check_nothing_is_held(void)
{
    for (size_t node = 0; node < NODES; node++)
        assert_int_equal(nodes[node].held_bytes, 0);
}

static void check_all_are_forgotten(void)
{
    idle_for(5 * GIVE_UP_NS);
    check_nothing_is_held();
    for (size_t node = 0; node < NODES; node++) {
        assert_int_equal(nodes[node].book.by_number.count, 0);
        assert_true(messenger_turn(&nodes[node], now_ns) == NEVER_NS);
    }
}

TEST(every_message_arrives_once_and_intact_over_a_bad_network)
{
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++)
        for (uint64_t seed = 0; seed < 36; seed++) {
            struct rng rng = rng_stream(seed, 1, 0);
            start_nodes(config_for(id, seed),
                        (struct faults){.loss = 0.05,
                                        .duplicate = 0.05,
                                        .reorder = 0.05,
                                        .corrupt = 0.02,
                                        .refusal = 0.02},
                        seed);
            send_at_random(&rng, false);
            run_to_end();
            assert_int_equal(count_outcomes(SEND_DELIVERED), 100);
            assert_true(nodes[0].counts.resent > 0 && nodes[0].counts.dropped > 0);
            check_nothing_is_held();
            check_all_are_forgotten();
            stop_nodes();
        }
}

TEST(small_buffers_failing_allocations_and_an_early_close_leave_each_message_one_true_outcome)
{
    size_t rejected = 0, cancelled = 0;
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++)
        for (uint64_t seed = 0; seed < 200; seed++) {
            struct rng rng = rng_stream(seed, 2, 0);
            struct messenger_config config = config_for(id, seed);
            config.buffer_bytes = 20000;
            start_nodes(config,
                        (struct faults){.loss = 0.03,
                                        .duplicate = 0.03,
                                        .reorder = 0.03,
                                        .corrupt = 0.01,
                                        .refusal = 0.02},
                        seed);
            uint64_t first = 1 + rng_below(&rng, seed % 2 ? 100 : 400);
            allocations_fail(first, first + 1 + rng_below(&rng, 20));
            send_at_random(&rng, false);
            if (seed % 4) {
                run_to_end();
                assert_int_equal(count_outcomes(SEND_DELIVERED) + count_outcomes(SEND_REJECTED),
                                 message_count);
                assert_int_equal(count_outcomes(SEND_REJECTED), nodes[0].counts.rejected +
                                                                    nodes[1].counts.rejected +
                                                                    nodes[2].counts.rejected);
            }
            stop_nodes();
            rejected += count_outcomes(SEND_REJECTED);
            cancelled += count_outcomes(SEND_CANCELLED);
        }
    assert_true(rejected > 200 && cancelled > 200);
}

TEST(cancellations_and_deadlines_spare_the_other_messages_and_free_the_receiver)
{
    size_t timed_out = 0, cancelled = 0;
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++)
        for (uint64_t seed = 0; seed < 54; seed++) {
            struct rng rng = rng_stream(seed, 3, 0);
            start_nodes(config_for(id, seed),
                        (struct faults){.loss = 0.05,
                                        .duplicate = 0.05,
                                        .reorder = 0.05,
                                        .corrupt = 0.02,
                                        .refusal = 0.1},
                        seed);
            send_at_random(&rng, true);
            run_to_end();
            assert_int_equal(count_outcomes(SEND_DELIVERED) + count_outcomes(SEND_CANCELLED) +
                                 count_outcomes(SEND_TIMED_OUT),
                             100);
            for (const struct tracked *message = messages; message < messages + 100; message++)
                if (message->outcome == SEND_TIMED_OUT)
                    assert_near(message->settled_ns - message->request.deadline_ns, 500, 500);
            idle_for(NANOS_PER_S);
            check_nothing_is_held();
            check_all_are_forgotten();
            stop_nodes();
            timed_out += count_outcomes(SEND_TIMED_OUT);
            cancelled += count_outcomes(SEND_CANCELLED);
        }
    assert_true(timed_out > 200 && cancelled > 200);
}

TEST(heavy_loss_and_a_peer_that_dies_leave_each_message_one_true_outcome)
{
    size_t silent = 0;
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++)
        for (uint64_t seed = 0; seed < 27; seed++) {
            struct rng rng = rng_stream(seed, 4, 0);
            start_nodes(
                config_for(id, seed),
                (struct faults){.loss = (double)(seed % 4) * 0.2, .duplicate = 0.1, .reorder = 0.1},
                seed);
            send_at_random(&rng, seed % 2);
            ports[2].faults.loss = 1;
            send_at_random(&rng, false);
            run_to_end();
            for (size_t i = 100; i < 200 && seed % 4 == 0; i++)
                assert_int_equal(messages[i].outcome == SEND_DELIVERED,
                                 messages[i].src != 2 && messages[i].dst != 2);
            check_all_are_forgotten();
            stop_nodes();
            silent += count_outcomes(SEND_SILENT);
        }
    assert_true(silent > 1000);
}

/* A frame of 140 bytes takes 1 ms at 1,120 kb/s. */
TEST(at_a_set_rate_a_short_message_passes_a_long_one_unless_the_policy_is_fifo)
{
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++)
        for (int fifo = 0; fifo < 2; fifo++) {
            struct messenger_config config = config_of(id, fifo ? "fifo" : "alpha:10");
            config.bits_per_s = 1120e3;
            start_nodes(config, (struct faults){0}, 1);
            send_message(0, 1, UINT64_C(100) * PACKET_BYTES);
            assert_true(run_until(10500000));
            send_message(0, 1, PACKET_BYTES);
            run_to_end();
            assert_near(messages[0].delivered_ns, fifo ? 99e6 : 100e6, 1e5);
            assert_near(messages[1].delivered_ns, fifo ? 100e6 : 11e6, 1e5);
            assert_int_equal(nodes[0].counts.sent, 101);
            stop_nodes();
        }
}

TEST(over_256_packets_may_be_under_way_and_a_loss_costs_one_packet)
{
    start_nodes(config_of(TRANSPORT_WINDOW, "fifo"), (struct faults){0}, 1);
    ports[1].port.most_waiting_frames = MEMORY_PORT_FRAMES;
    send_message(0, 1, 10);
    run_to_end();
    send_message(0, 1, UINT64_C(500) * PACKET_BYTES);
    while (messenger_turn(&nodes[0], now_ns) <= now_ns)
        continue;
    assert_int_equal(ports[1].count, 400);
    ports[1].waiting[7].length = 1;
    run_to_end();
    assert_int_equal(messages[1].outcome, SEND_DELIVERED);
    assert_true(nodes[0].counts.sent == 502 && nodes[0].counts.resent == 1);
    stop_nodes();
}

TEST(a_silent_peer_is_given_up_after_ten_seconds_and_holds_up_no_other)
{
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++) {
        start_nodes(config_of(id, "fifo"), (struct faults){0}, 1);
        ports[1].faults.loss = 1;
        send_message(0, 1, 100000);
        send_message(0, 1, 10);
        send_message(0, 2, 100000);
        run_to_end();
        assert_true(messages[0].outcome == SEND_SILENT && messages[1].outcome == SEND_SILENT);
        assert_true(messages[2].deliveries && messages[2].delivered_ns < 1000000);
        assert_near(now_ns, GIVE_UP_NS, 0.1e9);
        assert_int_equal(nodes[1].held_bytes, 100000);
        idle_for(3 * GIVE_UP_NS);
        check_nothing_is_held();

        ports[1].faults.loss = 0;
        send_message(0, 1, 10);
        run_to_end();
        assert_int_equal(messages[3].deliveries, 1);
        stop_nodes();
    }
}

TEST(a_path_that_drops_only_full_frames_ends_in_an_outcome)
{
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++)
        for (uint64_t seed = 0; seed < 18; seed++) {
            bool chatters = seed % 2;
            start_nodes(config_for(id, seed / 2), (struct faults){.longest_frame = 100}, 1);
            for (uint64_t bytes = 100; bytes < 200000; bytes = bytes * 4 + 10)
                send_message(0, 1, bytes);
            size_t full_count = message_count;
            while (run_until(now_ns + NANOS_PER_S / 2)) {
                require(now_ns < 8 * GIVE_UP_NS, "%s hangs", transport_kinds[id].name);
                if (chatters)
                    send_by(0, 1, 10, 0, true);
            }
            for (size_t i = 0; i < full_count; i++)
                assert_true(messages[i].outcome == SEND_STUCK && !messages[i].deliveries &&
                            messages[i].settled_ns >= GIVE_UP_NS);
            check_all_are_forgotten();
            stop_nodes();
        }
}

TEST(a_peer_that_starts_anew_loses_what_was_under_way_and_gets_what_follows)
{
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++) {
        struct messenger_config config = config_of(id, "fifo");
        config.bits_per_s = 1e6;
        start_nodes(config, (struct faults){0}, 1);
        send_message(0, 1, 10000);
        assert_true(run_until(20000000));
        restart_node(1, config);
        run_to_end();
        assert_true(messages[0].outcome == SEND_FORGOTTEN && !messages[0].deliveries &&
                    now_ns < NANOS_PER_S);
        send_message(0, 1, 10000);
        run_to_end();
        now_ns += 10 * GIVE_UP_NS; /* Their loops were blocked. */
        send_message(0, 1, 10000);
        run_to_end();
        assert_int_equal(count_outcomes(SEND_DELIVERED), 2);
        stop_nodes();
    }
}

TEST(a_message_that_starves_for_a_minute_is_not_forgotten)
{
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++) {
        struct messenger_config config = config_of(id, "sf");
        config.bits_per_s = 11200;
        start_nodes(config, (struct faults){0}, 1);
        send_message(0, 1, UINT64_C(700) * PACKET_BYTES);
        assert_true(run_until(NANOS_PER_S));
        send_message(0, 2, UINT64_C(600) * PACKET_BYTES);
        run_to_end();
        assert_true(messages[1].delivered_ns < 62 * NANOS_PER_S);
        assert_int_equal(count_outcomes(SEND_DELIVERED), 2);
        stop_nodes();
    }
}

TEST(a_peer_of_another_version_is_told_so_and_loses_the_messages_to_it)
{
    start_nodes(config_of(TRANSPORT_WINDOW, "fifo"), (struct faults){0}, 1);
    send_message(0, 1, 10);
    uint8_t older[CONTROL_HEADER_BYTES] = {0xa1, 0xfa, 2, 11};
    messenger_receive(
        nodes,
        &(struct frame){.bytes = older, .length = sizeof older, .peer = &ports[1].port.address}, 1,
        0);
    messenger_work(nodes, 0);
    assert_true(messages[0].outcomes && messages[0].outcome == SEND_OTHER_VERSION);
    assert_true(ports[1].count == 1 && ports[1].waiting->length == 4);
    assert_memory_equal(ports[1].waiting->bytes,
                        ((uint8_t[]){0xa1, 0xfa, WIRE_VERSION, CONTROL_OTHER_VERSION}), 4);
    stop_nodes();
}

TEST(a_frame_of_another_version_does_not_end_a_connection_that_works)
{
    start_nodes(config_of(TRANSPORT_WINDOW, "fifo"), (struct faults){0}, 1);
    uint8_t older[] = {0xa1, 0xfa, 2, CONTROL_OTHER_VERSION};
    struct frame frame = {.bytes = older, .length = sizeof older, .peer = &ports[1].port.address};
    send_message(0, 1, 10);
    run_to_end();
    send_message(0, 1, 10);
    messenger_receive(nodes, &frame, 1, now_ns);
    assert_int_equal(ports[1].count, 0);
    run_to_end();
    assert_int_equal(count_outcomes(SEND_DELIVERED), 2);
    stop_nodes();
}

/* Each end looks at its port only once in 50 ms, as if that were the path's delay. */
TEST(a_long_path_is_kept_full_even_by_a_node_that_is_twenty_years_old)
{
    for (enum transport_id id = TRANSPORT_WINDOW; id < TRANSPORT_COUNT; id++) {
        struct messenger_config config = config_of(id, "fifo");
        config.transport.unscheduled_bytes = config.transport.window_bytes;
        start_nodes(config, (struct faults){0}, 1);
        ports[1].port.most_waiting_frames = MEMORY_PORT_FRAMES;
        now_ns = NANOS_PER_S * 86400 * 365 * 20;
        send_message(0, 1, UINT64_C(2000) * PACKET_BYTES);
        size_t most = 0;
        for (size_t turn = 0; !messages[0].outcomes; turn++, now_ns += 50000000) {
            assert_in_range(turn, 0, 16);
            while (messenger_turn(&nodes[turn % 2], now_ns) <= now_ns || ports[turn % 2].count)
                continue;
            most = max_u64(most, ports[1].count);
        }
        assert_in_range(most, 400, 410);
        assert_true(messages[0].deliveries && !nodes[0].counts.resent);
        stop_nodes();
    }
}

static size_t inject(struct segment segment, size_t payload_bytes, uint64_t key)
{
    uint8_t bytes[MEMORY_FRAME_BYTES] = {0};
    struct frame frame = {.bytes = bytes,
                          .length = segment_encode(&segment, 0, key, bytes, payload_bytes),
                          .peer = &ports[1].port.address};
    return messenger_receive(&nodes[0], &frame, 1, now_ns);
}

TEST(a_payload_must_be_as_long_as_its_place_implies)
{
    start_nodes(config_of(TRANSPORT_WINDOW, "fifo"), (struct faults){0}, 1);
    struct segment last = {.count = 1, .index = 2, .bytes = 250, .packet_bytes = 100};
    struct segment beyond = last, uncut = last;
    beyond.index = 3;
    uncut.packet_bytes = 0;
    assert_false(inject(last, 49, 0) || inject(last, 100, 0) || inject(last, 50, 1) ||
                 inject(beyond, 100, 0) || inject(uncut, 0, 0));
    assert_true(nodes[0].counts.dropped == 5 && !nodes[0].book.by_number.count);
    assert_true(inject(last, 50, 0) && nodes[0].held_bytes);
    stop_nodes();
}

TEST(a_receiver_keeps_a_bounded_number_of_slots)
{
    struct messenger_config config = config_of(TRANSPORT_WINDOW, "fifo");
    config.buffer_bytes = 0;
    config.transport.most_slots = 4096;
    start_nodes(config, (struct faults){0}, 1);
    for (uint32_t slot = 0; slot < 100000; slot++)
        inject((struct segment){.count = 1, .slot = slot, .packet_bytes = 1}, 0, 0);
    assert_in_range(nodes[0].transport.slot_count, 4096, 8192);
    stop_nodes();
}

RUN_TESTS(
    T(a_frame_of_another_version_does_not_end_a_connection_that_works),
    T(a_long_path_is_kept_full_even_by_a_node_that_is_twenty_years_old),
    T(a_payload_must_be_as_long_as_its_place_implies),
    T(a_receiver_keeps_a_bounded_number_of_slots),
    T(every_message_arrives_once_and_intact_over_a_bad_network),
    T(small_buffers_failing_allocations_and_an_early_close_leave_each_message_one_true_outcome),
    T(cancellations_and_deadlines_spare_the_other_messages_and_free_the_receiver),
    T(heavy_loss_and_a_peer_that_dies_leave_each_message_one_true_outcome),
    T(at_a_set_rate_a_short_message_passes_a_long_one_unless_the_policy_is_fifo),
    T(over_256_packets_may_be_under_way_and_a_loss_costs_one_packet),
    T(a_silent_peer_is_given_up_after_ten_seconds_and_holds_up_no_other),
    T(a_path_that_drops_only_full_frames_ends_in_an_outcome),
    T(a_peer_that_starts_anew_loses_what_was_under_way_and_gets_what_follows),
    T(a_message_that_starves_for_a_minute_is_not_forgotten),
    T(a_peer_of_another_version_is_told_so_and_loses_the_messages_to_it))
