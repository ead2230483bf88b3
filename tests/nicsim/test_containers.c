#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "nicsim/base/ring.h"
#include "nicsim/base/timers.h"
#include "nicsim/network/event_list.h"
#include "nicsim/random/rng.h"
#include "tests/support/check.h"

TEST(a_ring_keeps_its_order_while_it_wraps_and_grows)
{
    struct rng rng = rng_stream(1, 0, 0);
    struct ring ring = RING_OF(int);
    int pushed = 0, popped = 0;
    for (int step = 0; step < 20000; step++) {
        if (!ring.count || rng_unit(&rng) < 0.55) {
            int *item = ring_push(&ring);
            assert_exists(item);
            *item = pushed++;
        } else {
            assert_int_equal(*(int *)ring_front(&ring), popped++);
            ring_pop(&ring);
        }
        assert_int_equal(ring.count, pushed - popped);
    }
    ring_free(&ring);
}

TEST(a_pool_reuses_what_it_is_given_back)
{
    struct pool pool = POOL_OF(uint64_t);
    uint64_t *items[100];
    for (int round = 0; round < 50; round++) {
        for (size_t i = 0; i < COUNT_OF(items); i++) {
            items[i] = pool_take(&pool);
            assert_exists(items[i]);
            *items[i] = i;
        }
        for (size_t i = 0; i < COUNT_OF(items); i++) {
            assert_int_equal(*items[i], i);
            pool_give(&pool, items[i]);
        }
    }
    assert_in_range(pool.allocated, 100, 200);
    pool_free(&pool);
}

TEST(an_id_table_agrees_with_an_array)
{
    struct rng rng = rng_stream(2, 0, 0);
    struct id_table table = {0};
    uint64_t ids[500];
    bool present[500] = {0};
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        ids[i] = i ? rng_next(&rng) : 0;
    for (int step = 0; step < 100000; step++) {
        size_t i = rng_below(&rng, COUNT_OF(ids));
        assert_ptr_equal(id_table_find(&table, ids[i]), present[i] ? &ids[i] : NULL);
        if (!present[i] && step % 3) {
            assert_true(id_table_insert(&table, ids[i], &ids[i]));
            present[i] = true;
        } else {
            assert_ptr_equal(id_table_remove(&table, ids[i]), present[i] ? &ids[i] : NULL);
            present[i] = false;
        }
    }
    size_t cursor = 0;
    for (uint64_t *id; (id = id_table_next(&table, &cursor));) {
        assert_true(present[id - ids]);
        present[id - ids] = false;
    }
    assert_null(memchr(present, true, sizeof present));
    id_table_free(&table);
}

/* Half of the lists are crowded into one port and a few instants. */
TEST(an_event_list_gives_what_is_due_by_port_and_time_and_keeps_the_rest)
{
    uint32_t places[] = {0, 0, 1, 2, 0, 3};
    const uint32_t ports[] = {1, 2, 3, 5};
    struct event_sorter sorter = {
        .port_places = places, .place_count = 4, .buckets = RING_OF(uint32_t)};
    struct event_list list = EMPTY_EVENT_LIST, sorted = EMPTY_EVENT_LIST;
    for (uint64_t seed = 0; seed < 100; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        uint64_t due = 0, due_sum = 0;
        picos first_left_ps = PICOS_NEVER;
        event_list_clear(&list);
        for (uint64_t i = 0; i < 5 * seed; i++) {
            bool is_crowded = seed % 2 && i % 8;
            picos time_ps = PICOS_PER_S + rng_below(&rng, is_crowded ? 3 : 1000);
            struct event *event = event_list_add(&list, time_ps);
            *event = (struct event){.time_ps = time_ps,
                                    .port = ports[is_crowded ? 1 : rng_below(&rng, 4)],
                                    .bytes = mix_u64(i)};
            bool is_due = time_ps <= PICOS_PER_S + 700;
            due += is_due;
            due_sum += is_due ? event->bytes : 0;
            first_left_ps = is_due ? first_left_ps : picos_min(first_left_ps, time_ps);
        }
        assert_true(event_list_sort_by_port(&list, PICOS_PER_S + 700, &sorter, &sorted));
        assert_int_equal(sorted.events.count, due);
        assert_int_equal(list.events.count, 5 * seed - due);
        assert_int_equal(list.first_ps, first_left_ps);
        for (const struct event *event = event_list_items(&sorted); due--; event++) {
            assert_true(event->port < event[1].port ||
                        (event->port == event[1].port && event->time_ps <= event[1].time_ps));
            due_sum -= event->bytes;
        }
        assert_int_equal(due_sum, 0);
    }
    ring_free(&list.events);
    ring_free(&sorted.events);
    ring_free(&sorter.buckets);
}

TEST(timers_give_the_earliest_and_of_those_the_lowest)
{
    struct rng rng = rng_stream(3, 0, 0);
    for (size_t count = 1; count <= 20; count++) {
        struct timers timers;
        picos due[20];
        assert_true(timers_init(&timers, count));
        for (size_t i = 0; i < count; i++)
            due[i] = PICOS_NEVER;
        for (int step = 0; step < 2000; step++) {
            size_t id = rng_below(&rng, count);
            due[id] = step % 5 ? (picos)rng_below(&rng, 8) : PICOS_NEVER;
            timers_set(&timers, id, due[id]);
            size_t first = 0;
            for (size_t i = 1; i < count; i++)
                first = due[i] < due[first] ? i : first;
            assert_int_equal(timers_first(&timers).due_ps, due[first]);
            if (due[first] != PICOS_NEVER)
                assert_int_equal(timers_first(&timers).id, first);
        }
        timers_free(&timers);
    }
}

RUN_TESTS(T(a_ring_keeps_its_order_while_it_wraps_and_grows),
          T(a_pool_reuses_what_it_is_given_back), T(an_id_table_agrees_with_an_array),
          T(an_event_list_gives_what_is_due_by_port_and_time_and_keeps_the_rest),
          T(timers_give_the_earliest_and_of_those_the_lowest))
