#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "nicsim/base/ring.h"
#include "nicsim/base/timers.h"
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
          T(timers_give_the_earliest_and_of_those_the_lowest))
