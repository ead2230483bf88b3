/* The small parts of a transport, each against a formula or a plain model. */
#include "nicsim/random/rng.h"
#include "nicsim/transport/state.h"
#include "tests/support/check.h"

TEST(an_index_set_agrees_with_an_array_of_flags)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        struct index_set set = {0};
        bool seen[208] = {false};
        for (int step = 0; step < 200; step++) {
            uint64_t first = rng_below(&rng, 200), end = first + 1 + rng_below(&rng, 8), added,
                     fresh = 0, whole = 0;
            for (uint64_t i = first; i < end; seen[i++] = true)
                fresh += !seen[i];
            while (whole < COUNT_OF(seen) && seen[whole])
                whole++;
            assert_true(index_set_add(&set, (struct index_range){first, end}, &added));
            assert_int_equal(added, fresh);
            assert_int_equal(set.whole, whole);
        }
        index_set_free(&set);
    }
}

TEST(a_linked_heap_gives_the_least_of_what_is_in_it)
{
    struct rng rng = rng_stream(1, 0, 0);
    struct heap_node nodes[64] = {0};
    struct linked_heap heap = {0};
    for (int step = 0; step < 5000; step++) {
        struct heap_node *node = &nodes[rng_below(&rng, 64)], *least = NULL;
        linked_heap_remove(&heap, node);
        node->key = (struct heap_key){.time_ps = rng_below(&rng, 20), .order = step};
        if (rng_below(&rng, 3))
            linked_heap_push(&heap, node);
        for (node = nodes; node < nodes + 64; node++)
            if (heap_node_is_linked(node) && (!least || heap_key_precedes(&node->key, &least->key)))
                least = node;
        assert_ptr_equal(heap.first, least);
    }
}

TEST(timers_ring_at_the_earliest_time_that_each_was_set_to)
{
    struct rng rng = rng_stream(1, 0, 0);
    struct transport_timer timers[50] = {0};
    picos due_ps[COUNT_OF(timers)];
    struct timer_heap heap = {0};
    for (int step = 0, count = 0; step < 5000; step++) {
        if (step % 100 == 0) {
            assert_true(timer_heap_reserve(&heap));
            due_ps[count++] = PICOS_NEVER;
        }
        uint32_t own = rng_below(&rng, count);
        picos time_ps = rng_below(&rng, 4) ? (picos)rng_below(&rng, 1000) : PICOS_NEVER,
              first_ps = PICOS_NEVER;
        timer_heap_set(&heap, &timers[own], time_ps);
        due_ps[own] = time_ps == PICOS_NEVER ? PICOS_NEVER : picos_min(due_ps[own], time_ps);
        for (int i = 0; i < count; i++)
            first_ps = picos_min(first_ps, due_ps[i]);
        assert_int_equal(timer_heap_first_ps(&heap), first_ps);
        if (first_ps != PICOS_NEVER && !rng_below(&rng, 5)) {
            picos *rung_ps = &due_ps[timer_heap_pop(&heap) - timers];
            assert_int_equal(*rung_ps, first_ps);
            *rung_ps = PICOS_NEVER;
        }
    }
    timer_heap_free(&heap);
}

/* Packets go each microsecond from 0 on, and an eighth of the round trip holds ten of those gaps.
 */
TEST(close_packets_share_a_burst_and_keep_their_own_times)
{
    struct pool pool = POOL_OF(struct sent_burst);
    struct recovery_context context = recovery_context_for(&pool, 80 * US, PICOS_PER_S);
    struct recovery recovery;
    recovery_init(&recovery, &context);
    for (uint32_t i = 0; i < 12; i++) {
        struct sent_burst own = {.count = 1, .bytes_each = 100, .index = i};
        bool has_joined = recovery_extend(&recovery, &own, i * US);
        assert_int_equal(has_joined, i != 0 && i != 11);
        if (!has_joined)
            recovery_sent(&recovery, memcpy(pool_take(&pool), &own, sizeof own), i * US);
    }
    struct burst_list acknowledged;
    assert_true(recovery_take_ack(&recovery, &context, &(struct ack){.ranges = {{0, 4}}}, 50 * US,
                                  &acknowledged));
    assert_int_equal(recovery.least_round_trip_ps, 47 * US);
    assert_int_equal(recovery.packets, 8);
    pool_free(&pool);
}

TEST(ranges_join_across_the_wrap_and_the_oldest_is_pushed_out)
{
    struct ack_ranges seen = {0};
    assert_false(ack_ranges_add(&seen, (struct number_range){UINT32_MAX - 3, 2}));
    assert_false(ack_ranges_add(&seen, (struct number_range){1, 2}));
    assert_true(ack_ranges_add(&seen, (struct number_range){UINT32_MAX - 1, 3}));
    assert_int_equal(seen.ranges[0].first, UINT32_MAX - 3);
    assert_int_equal(seen.ranges[0].count, 7);
    assert_int_equal(seen.ranges[1].count, 0);
    for (uint32_t first = 10; first <= 30; first += 10)
        ack_ranges_add(&seen, (struct number_range){first, 1});
    assert_false(ack_ranges_overflow(&seen, (struct number_range){31, 1}));
    assert_true(ack_ranges_overflow(&seen, (struct number_range){40, 1}));
    ack_ranges_add(&seen, (struct number_range){40, 1});
    assert_int_equal(seen.ranges[MOST_ACK_RANGES - 1].first, 10);
}

static struct transport_config config_of(enum transport_id id)
{
    return (struct transport_config){
        .id = id, .packet_bytes = 1000, .window_bytes = 64000, .give_up_ps = PICOS_PER_S};
}

/* A loss is found only after later packets have been acknowledged. */
TEST(loss_halves_a_window_once_a_round_trip)
{
    struct transport_config config = config_of(TRANSPORT_WINDOW);
    struct congestion congestion = congestion_start(&config);
    struct recovery recovery = {.next_number = 64};
    congestion_acknowledged(&congestion, &config, &recovery, 40, 30, 0);
    congestion_lost(&congestion, &config, &recovery, 5);
    congestion_lost(&congestion, &config, &recovery, 50);
    assert_int_equal(congestion_room(&congestion, &recovery, 1000, 0), 32);
    recovery.next_number = 96;
    congestion_acknowledged(&congestion, &config, &recovery, 95, 32, 0);
    assert_int_equal(congestion_room(&congestion, &recovery, 1000, 0), 33);
    congestion_lost(&congestion, &config, &recovery, 70);
    assert_int_equal(congestion_room(&congestion, &recovery, 1000, 0), 16);
}

TEST(dctcp_follows_its_papers_formula)
{
    struct transport_config config = config_of(TRANSPORT_DCTCP);
    struct congestion congestion = congestion_start(&config);
    struct recovery recovery = {0};
    double share = 1, window = congestion.window;
    for (uint32_t marks = 1; marks <= 8; marks++) {
        recovery.next_number += 16;
        congestion_acknowledged(&congestion, &config, &recovery, recovery.next_number - 1, 16,
                                marks);
        share = (15 * share + marks / 16.0) / 16;
        window *= 1 - share / 2;
        assert_close(congestion.window, window, 1e-12);
    }
    recovery.round_trip_ps = 10 * US;
    assert_true(window < 1000);
    congestion_sent(&congestion, &config, &recovery, 0);
    assert_near(congestion.paced_ps, 10 * US * 1000 / window, 1);
}

/* The unscheduled bytes are 3 x 1,000 of 8,000, which makes three levels of equal bytes. */
TEST(priorities_follow_homas_rule)
{
    struct transport_config config = {.unscheduled_bytes = 1000, .priorities = 8};
    struct size_share sizes[] = {{6000, 1}, {100, 10}, {500, 2}};
    transport_choose_priorities(&config, sizes, COUNT_OF(sizes));
    assert_int_equal(config.unscheduled_priorities, 3);
    assert_int_equal(config.cutoff_bytes[0], 100);
    assert_int_equal(config.cutoff_bytes[1], 500);
}

RUN_TESTS(T(an_index_set_agrees_with_an_array_of_flags),
          T(a_linked_heap_gives_the_least_of_what_is_in_it),
          T(timers_ring_at_the_earliest_time_that_each_was_set_to),
          T(close_packets_share_a_burst_and_keep_their_own_times),
          T(ranges_join_across_the_wrap_and_the_oldest_is_pushed_out),
          T(loss_halves_a_window_once_a_round_trip), T(dctcp_follows_its_papers_formula),
          T(priorities_follow_homas_rule))
