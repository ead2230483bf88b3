#include "emulator/transport_frame.h"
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
    struct frame encoded = {frame};
    struct packet_train train = {packet->message, packet->index, 1, packet->sequence};
    wire_encode(&format, &train, packet->sent_ps, &packet->hold_ps, NULL, &encoded);
    return encoded.length;
}

static enum wire_verdict decode(size_t length)
{
    return wire_decode(&format, &(struct frame){frame, length}, &decoded);
}

TEST(the_header_is_laid_out_as_documented)
{
    const uint8_t expected[48] = {
        0xa1, 0xfa, 3,    0x45, 0x01, 0x02, 0x03, 0x04, 0x31, 0x32, 0x33, 0x34,
        0x51, 0x52, 0x53, 0x54, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xfe,
        0,    0,    0,    0x21, 0x22, 0x23, 0x24, 0x25, 0x41, 0x42, 0x43, 0x44,
        0x00, 0x00, 0x71, 0x72, 0,    0,    0,    0x61, 0x62, 0x63, 0x64, 0x65,
    };
    assert_int_equal(encode(&sample), 152);
    assert_memory_equal(frame, expected, sizeof expected);
    assert_int_equal(decode(152), WIRE_GOOD);
    assert_memory_equal(&decoded.message, &sample.message, sizeof sample.message);
    assert_true(decoded.index == sample.index && decoded.sequence == sample.sequence &&
                decoded.sent_ps == sample.sent_ps && decoded.hold_ps == sample.hold_ps);
}

TEST(every_changed_bit_and_every_cut_is_noticed)
{
    size_t length = encode(&sample);
    for (size_t bit = 0; bit < 8 * length; bit++) {
        frame[bit / 8] ^= 1 << bit % 8;
        assert_int_equal(decode(length), bit < 24 || bit / 2 == 15 ? WIRE_STRAY : WIRE_CORRUPT);
        frame[bit / 8] ^= 1 << bit % 8;
    }
    for (size_t cut = 0; cut < length; cut++)
        assert_int_not_equal(decode(cut), WIRE_GOOD);
}

TEST(a_short_last_packet_may_be_padded_by_the_port)
{
    struct wire_packet last = {.message = {.bytes = 203, .packets = 3}, .index = 2};
    assert_int_equal(encode(&last), 55);
    assert_int_equal(decode(60), WIRE_GOOD);
}

TEST(another_runs_frame_is_stray_and_an_impossible_one_corrupt)
{
    size_t length = encode(&sample);
    format.session_id++;
    assert_int_equal(decode(length), WIRE_STRAY);
    length = encode(&(struct wire_packet){.message = {.bytes = 100, .packets = 9}, .index = 1});
    assert_int_equal(decode(length), WIRE_CORRUPT);
    length = encode(&(struct wire_packet){.message = {.bytes = 100, .packets = 1}, .sent_ps = -1});
    assert_int_equal(decode(length), WIRE_CORRUPT);
}

TEST(a_run_ends_at_the_first_frame_that_is_not_its_next_packet)
{
    uint8_t bytes[5][200];
    struct frame frames[5] = {{bytes[0]}, {bytes[1]}, {bytes[2]}, {bytes[3]}, {bytes[4]}};
    struct packet_train train = {{.bytes = 530, .packets = 6}, 2, 4, UINT32_MAX - 1};
    const picos holds_ps[] = {7 * NS, 7 * NS, 7 * NS, 7 * NS};
    encode(&sample);
    wire_encode(&format, &train, 9, holds_ps, NULL, frames);
    frames[4] = frames[3];
    assert_int_equal(frames[3].length, 52 + 30);
    assert_int_equal(wire_decode(&format, frames, &decoded), WIRE_GOOD);
    assert_int_equal(wire_train_length(&format, &decoded, frames, 5), 4);
    assert_int_equal(wire_train_length(&format, &decoded, frames, 3), 3);
    for (size_t bit = 0; bit < 8 * frames[2].length; bit++) {
        bytes[2][bit / 8] ^= 1 << bit % 8;
        assert_int_equal(wire_train_length(&format, &decoded, frames, 5), 2);
        bytes[2][bit / 8] ^= 1 << bit % 8;
    }
    frames[3].length--;
    assert_int_equal(wire_train_length(&format, &decoded, frames, 5), 3);
    frames[1].peer = &(struct address){{1}};
    assert_int_equal(wire_train_length(&format, &decoded, frames, 5), 1);
}

TEST(a_transports_frame_is_as_long_as_a_plain_one_and_wholly_checked)
{
    struct link_config link = {.packet_bytes = 100};
    struct wire_format own_format;
    uint8_t bytes[200];
    struct transport_frame got, sent = {.packet = {.segment = {.count = 1,
                                                               .number = 9,
                                                               .index = 2,
                                                               .bytes = 250,
                                                               .packet_bytes = 100,
                                                               .priority = 3},
                                                   .src = 1,
                                                   .dst = 2,
                                                   .id = -5,
                                                   .last_start_ps = 7 * US,
                                                   .rx_class = 4},
                                        .sequence = 77,
                                        .sent_ps = 8 * US,
                                        .hold_ps = 120 * NS};
    assert_true(wire_format_init(&own_format, &link, 1));
    struct frame frame = {bytes, transport_frame_encode(&own_format, &sent, bytes)};
    assert_int_equal(frame.length, WIRE_HEADER_BYTES + 100);
    assert_int_equal(transport_frame_decode(&own_format, &frame, &got), WIRE_GOOD);
    assert_true(got.packet.id == -5 && got.packet.last_start_ps == 7 * US &&
                got.packet.rx_class == 4 && got.packet.segment.priority == 3 &&
                got.packet.segment.index == 2 && got.sequence == 77 && got.sent_ps == 8 * US &&
                got.hold_ps == 120 * NS);
    for (size_t bit = 0; bit < 8 * frame.length; bit++) {
        bytes[bit / 8] ^= 1 << bit % 8;
        assert_int_equal(transport_frame_decode(&own_format, &frame, &got), WIRE_CORRUPT);
        bytes[bit / 8] ^= 1 << bit % 8;
    }
    wire_format_free(&own_format);
}

RUN_TESTS(T(the_header_is_laid_out_as_documented), T(every_changed_bit_and_every_cut_is_noticed),
          T(a_short_last_packet_may_be_padded_by_the_port),
          T(another_runs_frame_is_stray_and_an_impossible_one_corrupt),
          T(a_run_ends_at_the_first_frame_that_is_not_its_next_packet),
          T(a_transports_frame_is_as_long_as_a_plain_one_and_wholly_checked))
