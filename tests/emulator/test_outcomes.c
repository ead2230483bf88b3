#include "emulator/session/outcomes.h"
#include "nicsim/random/rng.h"
#include "tests/support/check.h"

static picos any_time(struct rng *rng, picos usual_ps)
{
    return rng_below(rng, 2) ? usual_ps
                             : (picos)(rng_below(rng, PICOS_LIMIT) >> rng_below(rng, 62));
}

TEST(outcomes_come_back_as_written_and_a_cut_one_is_refused)
{
    struct outcome_history writer = {0}, reader = {0};
    struct rng rng = rng_stream(1, 0, 0);
    struct journey sent = {0}, got;
    for (int i = 0; i < 20000; i++) {
        sent.message.id =
            (int64_t)(rng_below(&rng, 2) ? (uint64_t)sent.message.id + 1 : rng_next(&rng));
        sent.outcome = rng_below(&rng, 4) ? OUTCOME_DELIVERED : rng_below(&rng, OUTCOME_COUNT);
        sent.last_start_ps = any_time(&rng, sent.last_start_ps);
        sent.received_ps = any_time(&rng, sent.received_ps);
        sent.done_ps = picos_max(sent.received_ps, any_time(&rng, 0));
        sent.due_ps = any_time(&rng, 0);
        uint8_t bytes[LONGEST_OUTCOME_BYTES];
        const uint8_t *at = bytes, *end = outcome_write(&writer, &sent, bytes);
        struct outcome_history copy = reader;
        assert_false(outcome_read(&copy, &at, end - 1, &got));
        at = bytes;
        assert_true(outcome_read(&reader, &at, end, &got) && at == end);
        assert_true(got.message.id == sent.message.id && got.outcome == sent.outcome);
        if (sent.outcome == OUTCOME_DELIVERED)
            assert_true(got.last_start_ps == sent.last_start_ps &&
                        got.received_ps == sent.received_ps && got.done_ps == sent.done_ps &&
                        got.due_ps == sent.due_ps);
    }
}

TEST(the_next_message_of_a_burst_takes_one_byte)
{
    struct outcome_history history = {7, 5 * US, 9 * US};
    struct journey next = {{8}, OUTCOME_DELIVERED, 5 * US, 9 * US, 9 * US};
    uint8_t bytes[LONGEST_OUTCOME_BYTES];
    assert_int_equal(outcome_write(&history, &next, bytes) - bytes, 1);
}

RUN_TESTS(T(outcomes_come_back_as_written_and_a_cut_one_is_refused),
          T(the_next_message_of_a_burst_takes_one_byte))
