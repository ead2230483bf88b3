#include "emulator/ledger.h"
#include "tests/support/check.h"

#define MESSAGES 50000

/* Ids start below 0, as in a warm-up, and some messages are held for most of the run. */
TEST(each_message_is_found_once_however_long_it_stays)
{
    static bool listed[MESSAGES];
    struct ledger ledger = EMPTY_LEDGER;
    struct rng rng = rng_stream(1, 0, 0);
    size_t count = 0, most = 0;
    for (size_t added = 0; added < MESSAGES; added++) {
        assert_true(
            ledger_add(&ledger, &(struct message){(int64_t)added - 100, .packets = added + 1}));
        listed[added] = true;
        count++;
        most = max_u64(most, count);
        for (int tries = 0; tries < 4; tries++) {
            size_t at = added - rng_below(&rng, tries ? min_u64(added + 1, 50) : added + 1);
            struct message message = {(int64_t)at - 100};
            assert_int_equal(ledger_take(&ledger, &message), listed[at]);
            assert_int_equal(message.packets, listed[at] ? at + 1 : 0);
            count -= listed[at];
            listed[at] = false;
        }
        assert_int_equal(ledger.count, count);
    }
    assert_true(ledger.stragglers.count > 0);
    assert_true(ledger.capacity <= 4 * most);
    assert_false(ledger_take(&ledger, &(struct message){MESSAGES}));
    ledger_free(&ledger);
}

RUN_TESTS(T(each_message_is_found_once_however_long_it_stays))
