#include "emulator/session/channel.h"
#include "nicsim/random/rng.h"
#include "tests/support/check.h"

#define RECORDS 3000

/* Hands what it sends straight to the other channel: not at all, twice, or after the next frame. */
struct bad_port {
    struct port port;
    struct channel *other;
    struct rng rng;
    uint8_t bytes[PORT_BURST][LONGEST_CONTROL_FRAME], kept[LONGEST_CONTROL_FRAME];
    size_t kept_length;
};

static size_t reserve(struct port *port, struct frame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++)
        frames[i].bytes = ((struct bad_port *)port)->bytes[i];
    return count;
}

static void hand_over(struct bad_port *bad, struct frame frame)
{
    struct control control;
    assert_true(control_decode(&frame, &control));
    assert_ok(channel_take_frame(bad->other, &control, &error));
}

static bool transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *unused)
{
    (void)unused;
    struct bad_port *bad = (struct bad_port *)port;
    for (*sent = 0; *sent < count; ++*sent) {
        double chance = rng_unit(&bad->rng);
        if (chance > 0.2)
            hand_over(bad, frames[*sent]);
        if (chance > 0.9 && bad->kept_length)
            hand_over(bad, (struct frame){bad->kept, bad->kept_length});
        if (chance > 0.1 && chance < 0.3)
            memcpy(bad->kept, frames[*sent].bytes, bad->kept_length = frames[*sent].length);
    }
    return true;
}

TEST(records_arrive_whole_once_and_in_order_over_a_bad_link)
{
    static struct bad_port ports[2];
    static uint8_t data[5000];
    struct channel channels[2];
    size_t written[2] = {0}, read[2] = {0};
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)mix_u64(i);
    for (int end = 0; end < 2; end++) {
        ports[end] = (struct bad_port){
            {.reserve = reserve, .transmit = transmit}, &channels[!end], rng_stream(1, 0, end)};
        channels[end] = (struct channel){&ports[end].port, .cookie = 9};
    }
    for (int64_t turn = 0; read[0] < RECORDS || read[1] < RECORDS; turn++) {
        int end = turn & 1;
        struct channel *channel = &channels[end];
        size_t next = written[end];
        assert_true(turn < 10000000);
        if (next < RECORDS)
            assert_ok(channel_write(channel, 1 + next % 200, data + next,
                                    mix_u64(written[end]++) % 2000, &error));
        assert_ok(channel_flush(channel, turn * 1000000, &error));
        struct record record;
        for (; channel_peek(channel, &record, &error) && record.type; read[end]++) {
            assert_int_equal(record.type, 1 + read[end] % 200);
            assert_int_equal(record.length, mix_u64(read[end]) % 2000);
            assert_memory_equal(record.data, data + read[end], record.length);
            channel_pop(channel, &record);
        }
    }
    channel_free(&channels[0]);
    channel_free(&channels[1]);
}

RUN_TESTS(T(records_arrive_whole_once_and_in_order_over_a_bad_link))
