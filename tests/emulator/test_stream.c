/* The two ends of a session's stream, on a network in memory. */
#include "emulator/clock.h"
#include "emulator/session/stream.h"
#include "tests/support/allocations.h"
#include "tests/support/check.h"
#include "tests/support/fake_clock.h"
#include "tests/support/memory_port.h"

#define RECORDS 3000

static struct memory_port ports[2];
static struct record_stream streams[2];
static uint8_t data[LONGEST_RECORD_BYTES];
static int64_t now_ns, held_before;

static void start(struct faults faults, uint64_t seed)
{
    for (size_t i = 0; i < 8192; i++)
        data[i] = (uint8_t)mix_u64(i);
    fake_clock_start(1);
    held_before = allocations_held();
    now_ns = 0;
    for (uint8_t end = 0; end < 2; end++) {
        memory_port_init(ports, end, faults, seed);
        streams[end] =
            (struct record_stream){.port = &ports[end].port, .peer.bytes = {!end}, .cookie = 9};
        stream_open(&streams[end]);
    }
}

static void stop(void)
{
    stream_free(&streams[0]);
    stream_free(&streams[1]);
    assert_int_equal(allocations_held(), held_before);
}

static void take_turns(void)
{
    for (size_t end = 0; end < 2; end++) {
        struct frame frames[PORT_BURST];
        size_t count;
        now_ns += 100000;
        assert_ok(ports[end].port.receive(&ports[end].port, frames, &count, &error));
        for (size_t i = 0; i < count; i++)
            stream_take_frame(&streams[end], &frames[i], now_ns);
        assert_ok(stream_flush(&streams[end], now_ns, &error));
    }
}

static void check_records(struct record_stream *stream, size_t *count)
{
    for (struct record record; stream_peek(stream, &record, &error) && record.type; ++*count) {
        assert_int_equal(record.type, 1 + *count % 200);
        assert_int_equal(record.length, mix_u64(*count) % 2000);
        assert_true(!memcmp(record.data, data + *count, record.length));
        stream_pop(stream, &record);
    }
}

TEST(records_arrive_whole_once_and_in_order_over_a_bad_link)
{
    for (uint64_t seed = 0; seed < 4; seed++) {
        size_t read[2] = {0};
        start(
            (struct faults){
                .loss = 0.2, .duplicate = 0.1, .reorder = 0.2, .corrupt = 0.05, .refusal = 0.05},
            seed);
        for (size_t turn = 0; read[0] < RECORDS || read[1] < RECORDS; turn++) {
            assert_true(turn < 1000000);
            for (size_t end = 0; end < 2 && turn < RECORDS; end++)
                assert_ok(stream_write(&streams[end], 1 + turn % 200, data + turn,
                                       mix_u64(turn) % 2000, &error));
            take_turns();
            check_records(&streams[0], &read[0]);
            check_records(&streams[1], &read[1]);
        }
        stop();
    }
}

TEST(an_end_that_reads_nothing_holds_a_bounded_amount_and_loses_nothing)
{
    start((struct faults){0}, 1);
    for (uint8_t type = 1; type <= 4; type++)
        assert_ok(stream_write(&streams[0], type, data, sizeof data, &error));
    while (now_ns < 10 * NANOS_PER_S && streams[1].messenger.counts.rejected < 100)
        take_turns();
    assert_in_range(bytes_held(&streams[1].in), 2 * sizeof data, 2.1 * sizeof data);
    for (uint8_t type = 1; type <= 4; take_turns()) {
        struct record record;
        assert_true(now_ns < 20 * NANOS_PER_S);
        assert_ok(stream_peek(&streams[1], &record, &error));
        if (!record.type)
            continue;
        assert_true(record.type == type++ && record.length == sizeof data);
        stream_pop(&streams[1], &record);
    }
    stop();
}

TEST(an_end_with_another_cookie_takes_nothing_and_answers_nothing)
{
    start((struct faults){0}, 1);
    stream_free(&streams[1]);
    streams[1].cookie++;
    stream_open(&streams[1]);
    assert_ok(stream_write(&streams[0], 1, data, 10, &error));
    while (!streams[0].is_broken) {
        take_turns();
        assert_true(!ports[0].count && !bytes_held(&streams[1].in) && now_ns < 5 * NANOS_PER_S);
    }
    stop();
}

RUN_TESTS(T(records_arrive_whole_once_and_in_order_over_a_bad_link),
          T(an_end_that_reads_nothing_holds_a_bounded_amount_and_loses_nothing),
          T(an_end_with_another_cookie_takes_nothing_and_answers_nothing))
