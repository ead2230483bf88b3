/* TCP runs and RoCE messages, against the messages from which the packets were cut. */
#include "nicsim/random/rng.h"
#include "tests/support/captures.h"

enum {
    FIN = 1,
    SYN = 2,
    RST = 4,
    ACK = 16,
    DATA = 8 | ACK,
};

static uint32_t now_us;

static void begin(void)
{
    start_pcap(1, false);
    now_us = 0;
}

/* Each packet is a millisecond after the last, and so is no mirror port's copy. */
static void add(int src, int protocol, int bytes, const char *transport)
{
    add_packet(now_us += 1001, ETHERNET, ipv4(src, protocol, 20 + bytes, 0, transport));
}

static void segment(int src, int flags, uint32_t sequence, uint32_t acknowledged, int payload)
{
    add(src, TCP, 20 + payload,
        text_of("%s%08x%08x50%02xffff00000000", src == 1 ? "10002000" : "20001000", sequence,
                acknowledged, flags));
}

static void handshake(uint32_t client, uint32_t server)
{
    segment(1, SYN, client - 1, 0, 0);
    segment(2, SYN | ACK, server - 1, client, 0);
    segment(1, ACK, client, server, 0);
}

/* The sizes have a blank after each. Returns the notes. */
static const char *check_sizes(const char *expected)
{
    struct reply reply = convert("--pcap-messages burst");
    const char *sizes = "";
    for (const char *end = strchr(reply.out, '\n'); end && (end = strchr(end + 1, '\n'));) {
        const char *comma = memrchr(reply.out, ',', (size_t)(end - reply.out));
        sizes = text_of("%s%.*s ", sizes, (int)(end - comma - 1), comma + 1);
    }
    assert_string_equal(sizes, expected);
    return reply.err;
}

TEST(a_plausible_gap_is_counted_and_reported_unless_it_is_filled)
{
    begin();
    segment(1, DATA, 1000, 1, 100);
    segment(1, DATA, 1600, 1, 100);
    assert_contains(check_sizes("700 "), "warning: 500 bytes of TCP are in no captured packet");
    segment(1, DATA, 1200, 1, 100);
    assert_contains(check_sizes("700 "), "400 bytes of TCP");
    segment(1, DATA, 1000, 1, 700);
    assert_lacks(check_sizes("700 "), "bytes of TCP");
}

TEST(an_implausible_jump_is_reported_and_not_counted)
{
    const uint32_t jumps[] = {600000000, 3000000000, -100000000U};
    for (size_t i = 0; i < COUNT_OF(jumps); i++) {
        begin();
        segment(1, DATA, 1000, 1, 100);
        segment(1, DATA, 1100 + jumps[i], 1, 200);
        assert_contains(check_sizes("100 200 "), "warning: 1 jumps");
    }
    begin();
    segment(1, DATA, 1000, 1, 100);
    now_us -= 1000;
    segment(1, DATA, 20000000, 1, 200); /* 20 MB in a microsecond */
    check_sizes("100 200 ");
}

TEST(ports_may_be_used_again_with_or_without_a_captured_handshake)
{
    const uint32_t shifts[] = {500000, -500000U, 900000000};
    for (size_t i = 0; i < 6 * COUNT_OF(shifts); i++) {
        uint32_t shift = shifts[i / 6];
        int ending = (int[]){FIN | ACK, RST, ACK}[i % 3];
        begin();
        handshake(1000, 5000);
        segment(1, DATA, 1000, 5000, 300);
        segment(2, DATA, 5000, 1300, 700);
        segment(1, ending, 1300, 5700, 0);
        if (i % 2)
            handshake(1000 + shift, 5000 + shift);
        segment(1, DATA, 1000 + shift, 5000 + shift, 30);
        segment(2, DATA, 5000 + shift, 1030 + shift, 70);
        assert_lacks(check_sizes("300 700 30 70 "), "bytes of TCP");
    }
}

TEST(repeated_handshakes_resets_and_keep_alives_make_no_message)
{
    begin();
    handshake(1000, 5000);
    segment(2, SYN | ACK, 3999, 1000, 0);
    segment(1, DATA, 1000, 5000, 300);
    segment(1, SYN, 999, 0, 0);
    segment(1, DATA, 1300, 5000, 300);
    segment(2, DATA, 5000, 1600, 700);
    segment(2, SYN | ACK, 4999, 1000, 0);
    segment(2, DATA, 5700, 1600, 1);
    segment(1, ACK, 1599, 5701, 1);
    segment(1, RST | ACK, 1600, 5701, 25);
    check_sizes("600 701 ");

    begin();
    segment(1, ACK, 999, 5000, 1);
    segment(2, RST, 0, 0, 0);
    segment(1, DATA, 1000, 5000, 300);
    segment(2, DATA, 5000, 1300, 700);
    check_sizes("300 700 ");
}

/* Packets are swapped, sent again and lost, but for the first and last of each message. */
TEST(a_disturbed_connection_gives_the_messages_that_were_sent)
{
    struct rng rng = rng_stream(1, 0, 0);
    uint32_t next[2] = {0xfffff000, 77};
    const char *sizes = "";
    int lost_bytes = 0;
    begin();
    handshake(next[0], next[1]);
    for (int i = 0; i < 60; i++) {
        int own = i % 2, packets = 1 + (int)(rng_unit(&rng) * 8), late = 0;
        for (int k = 0; k < packets; k++) {
            double fate = k == 0 || k == packets - 1 ? 1 : rng_unit(&rng);
            lost_bytes += fate < 0.2 ? 500 : 0;
            if (fate >= 0.2 && fate < 0.5 && !late)
                late = k;
            else if (fate >= 0.2)
                segment(1 + own, DATA, next[own] + 500 * k, next[!own], 500);
        }
        segment(1 + own, DATA, next[own] + 500 * late, next[!own], 500);
        next[own] += 500 * packets;
        sizes = text_of("%s%d ", sizes, 500 * packets);
    }
    assert_contains(check_sizes(sizes), text_of("warning: %d bytes of TCP", lost_bytes));
}

/* The headers are those after the base transport header. */
static void roce(int opcode, int queue_pair, uint32_t sequence, const char *headers, int payload)
{
    int pad = -payload & 3, bytes = 8 + 12 + (int)strlen(headers) / 2 + payload + pad + 4;
    add(1, UDP, bytes,
        text_of("c00012b7%04x0000%02x%02xffff00%06x00%06x%s", bytes, opcode, pad << 4, queue_pair,
                sequence & 0xffffff, headers));
}

#define RETH(length) "000000000000100000000001" length
#define WORD "00000000"

TEST(roce_packets_are_joined_by_queue_pair_without_headers_or_padding)
{
    begin();
    roce(0, 1, 0xffffff, "", 1024);
    roce(6, 2, 7, RETH("00000402"), 1024);
    roce(1, 1, 0, "", 1024);
    roce(13, 1, 900, WORD, 1024);
    roce(3, 1, 1, WORD, 5);
    roce(9, 2, 8, WORD, 2);
    roce(15, 1, 901, WORD, 100);
    roce(12, 1, 2, RETH("00010000"), 0);
    roce(17, 1, 5, WORD, 0);
    roce(0x81, 1, 0, WORD WORD WORD WORD, 0);
    roce(11, 1, 66, RETH("00000040") WORD, 64);
    roce(0x64, 9, 5, WORD WORD, 256);
    roce(0x64, 9, 5, WORD WORD, 40);
    roce(0xa4, 3, 5, WORD, 33);
    assert_lacks(check_sizes("2053 1026 1124 64 256 40 33 "), "lack their first");
}

/* Three writes of four packets. One packet is lost, and the sender goes back to it. */
TEST(roce_that_goes_back_gives_each_message_once)
{
    const int opcodes[] = {6, 7, 7, 8};
    for (uint32_t lost = 1; lost < 9; lost++) {
        begin();
        for (uint32_t i = 0; i < 10 + 12 - lost; i++) {
            uint32_t sequence = i < 10 ? i : i - 10 + lost;
            if (i != lost)
                roce(opcodes[sequence % 4], 1, sequence, sequence % 4 ? "" : RETH("00001000"),
                     1024);
        }
        const char *notes = check_sizes("4096 4096 4096 ");
        assert_lacks(notes, "lack their first");
        assert_lacks(notes, "not captured");
    }
}

TEST(roce_packets_that_were_missed_are_reported)
{
    begin();
    roce(6, 1, 0, RETH("00001000"), 1024);
    roce(8, 1, 3, "", 1024);
    roce(8, 1, 900, "", 1024);
    const char *notes = check_sizes("4096 1024 ");
    assert_contains(notes, "warning: 2 RoCE packets were not captured");
    assert_contains(notes, "warning: 1 RoCE messages lack their first packet and 0 their last");
}

RUN_TESTS(T(a_plausible_gap_is_counted_and_reported_unless_it_is_filled),
          T(an_implausible_jump_is_reported_and_not_counted),
          T(ports_may_be_used_again_with_or_without_a_captured_handshake),
          T(repeated_handshakes_resets_and_keep_alives_make_no_message),
          T(a_disturbed_connection_gives_the_messages_that_were_sent),
          T(roce_packets_are_joined_by_queue_pair_without_headers_or_padding),
          T(roce_that_goes_back_gives_each_message_once),
          T(roce_packets_that_were_missed_are_reported))
