#include "emulator/wire.h"
#include "tests/support/check.h"

static const struct link_config small_link = {.packet_bytes = 100, .short_last_packet = true};

static const struct wire_packet sample = {
    .message = {.id = -2,
                .bytes = 0x2122232425,
                .packets = 0x2122232425 / 100 + 1,
                .src = 0x3132,
                .dst = 0x3334,
                .rx_class = 5},
    .index = 0x41424344,
    .sequence = 0x51525354,
    .sent_ps = 0x6162636465,
    .hold_ps = 0x7172 * NS,
};

static uint8_t frame[200];
static struct wire_format format;
static struct wire_packet decoded;

static size_t encode(const struct wire_packet *packet)
{
    wire_format_free(&format);
    assert_true(wire_format_init(&format, &small_link, 0x01020304));
    return wire_encode(&format, packet, frame);
}

TEST(the_header_is_laid_out_as_documented)
{
    const uint8_t expected[48] = {
        0xa1, 0xfa, 1,    0x45, 0x01, 0x02, 0x03, 0x04, 0x31, 0x32, 0x33, 0x34,
        0x51, 0x52, 0x53, 0x54, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xfe,
        0,    0,    0,    0x21, 0x22, 0x23, 0x24, 0x25, 0x41, 0x42, 0x43, 0x44,
        0x00, 0x00, 0x71, 0x72, 0,    0,    0,    0x61, 0x62, 0x63, 0x64, 0x65,
    };
    assert_int_equal(encode(&sample), 152);
    assert_memory_equal(frame, expected, sizeof expected);
    assert_int_equal(wire_decode(&format, frame, 152, &decoded), WIRE_GOOD);
    assert_memory_equal(&decoded.message, &sample.message, sizeof sample.message);
    assert_true(decoded.index == sample.index && decoded.sequence == sample.sequence &&
                decoded.sent_ps == sample.sent_ps && decoded.hold_ps == sample.hold_ps);
}

TEST(every_changed_bit_and_every_cut_is_noticed)
{
    size_t length = encode(&sample);
    for (size_t bit = 0; bit < 8 * length; bit++) {
        frame[bit / 8] ^= 1 << bit % 8;
        assert_int_equal(wire_decode(&format, frame, length, &decoded),
                         bit < 24 || bit / 2 == 15 ? WIRE_STRAY : WIRE_CORRUPT);
        frame[bit / 8] ^= 1 << bit % 8;
    }
    for (size_t cut = 0; cut < length; cut++)
        assert_int_not_equal(wire_decode(&format, frame, cut, &decoded), WIRE_GOOD);
}

TEST(a_short_last_packet_may_be_padded_by_the_port)
{
    struct wire_packet last = {.message = {.bytes = 203, .packets = 3}, .index = 2};
    assert_int_equal(encode(&last), 55);
    assert_int_equal(wire_decode(&format, frame, 60, &decoded), WIRE_GOOD);
}

TEST(another_runs_frame_is_stray_and_an_impossible_one_corrupt)
{
    size_t length = encode(&sample);
    format.run++;
    assert_int_equal(wire_decode(&format, frame, length, &decoded), WIRE_STRAY);
    length = encode(&(struct wire_packet){.message = {.bytes = 100, .packets = 9}, .index = 1});
    assert_int_equal(wire_decode(&format, frame, length, &decoded), WIRE_CORRUPT);
    length = encode(&(struct wire_packet){.message = {.bytes = 100, .packets = 1}, .sent_ps = -1});
    assert_int_equal(wire_decode(&format, frame, length, &decoded), WIRE_CORRUPT);
}

RUN_TESTS(T(the_header_is_laid_out_as_documented), T(every_changed_bit_and_every_cut_is_noticed),
          T(a_short_last_packet_may_be_padded_by_the_port),
          T(another_runs_frame_is_stray_and_an_impossible_one_corrupt))
