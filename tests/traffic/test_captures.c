/* Captures are put together here byte by byte, and seen through `trace convert`. */
#include "tests/support/command.h"

#define HEADER "time_ns,src,dst,bytes\n"
#define MACS "020000000001020000000002"
#define ETHERNET MACS "0800"

enum {
    TCP = 6,
    UDP = 17
};

static uint8_t file[8192];
static size_t length;
static bool big_endian;

static void put(uint64_t value, size_t width)
{
    for (size_t i = 0; i < width; i++)
        file[length++] = (uint8_t)(value >> 8 * (big_endian ? width - 1 - i : i));
}

static void put_hex(const char *hex)
{
    for (; *hex; hex += 2)
        put(strtoul((char[]){hex[0], hex[1], 0}, NULL, 16), 1);
}

/* Headers only, as a short snap length leaves them. They go from 10.0.0.SRC to the other of 1
 * and 2. */
static const char *ipv4(int src, int protocol, int ip_bytes, int fragment, const char *transport)
{
    return text_of("4500%04x0007%04x40%02x00000a0000%02x0a0000%02x%s", ip_bytes, fragment, protocol,
                   src, 3 - src, transport);
}

static const char *udp(int payload)
{
    return ipv4(1, UDP, 28 + payload, 0, text_of("10002000%04x0000", 8 + payload));
}

static const char *tcp(int src, uint32_t sequence, int payload)
{
    return ipv4(
        src, TCP, 40 + payload, 0,
        text_of("%s%08x000000005010ffff00000000", src == 1 ? "10002000" : "20001000", sequence));
}

static void start_pcap(uint32_t link_type, bool nanoseconds)
{
    length = 0;
    put(nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4, 4);
    put(2, 2);
    put(4, 2);
    put(0, 8);
    put(96, 4);
    put(link_type, 4);
}

static void add_packet(uint32_t ticks, const char *link, const char *packet)
{
    put(1700000000, 4);
    put(ticks, 4);
    put((strlen(link) + strlen(packet)) / 2, 4);
    put(9000, 4);
    put_hex(link);
    put_hex(packet);
}

static struct reply convert(const char *options)
{
    write_bytes("capture", file, length);
    return alphanic(text_of("trace convert capture %s", options));
}

TEST(every_link_type_byte_order_and_clock_gives_the_same_messages)
{
    const struct {
        uint32_t type;
        const char *header;
    } links[] = {
        {1, ETHERNET},
        {1, MACS "88a80005810000060800"},
        {1, MACS "88470001004000020140"},
        {113, "00000001000602000000000100000800"},
        {276, "0800000000000002000100060200000000010000"},
        {101, ""},
        {0, "02000000"},
        {0, "0f000800"},
        {108, "00000002"},
    };
    for (size_t i = 0; i < 4 * COUNT_OF(links); i++) {
        bool nanoseconds = i & 2;
        big_endian = i & 1;
        start_pcap(links[i / 4].type, nanoseconds);
        add_packet(1, links[i / 4].header, udp(1000));
        add_packet(nanoseconds ? 5001 : 6, links[i / 4].header, tcp(2, 0, 60));
        assert_string_equal(convert("").out,
                            HEADER "0,10.0.0.1,10.0.0.2,1028\n5000,10.0.0.2,10.0.0.1,100\n");
    }
}

TEST(a_burst_is_a_run_of_new_tcp_bytes_or_a_whole_datagram)
{
    start_pcap(1, true);
    add_packet(0, ETHERNET, tcp(1, 0xffffff00, 1000));
    add_packet(1, ETHERNET, tcp(2, 50, 0));
    add_packet(2, ETHERNET, tcp(1, 0xffffff00, 1000));      /* again */
    add_packet(3, ETHERNET, tcp(1, 0xffffff00 + 500, 700)); /* 200 are new */
    add_packet(4, ETHERNET, tcp(2, 50, 30));
    add_packet(5, ETHERNET, ipv4(1, UDP, 1500, 0x2000, "100020000bc00000"));
    add_packet(6, ETHERNET, ipv4(1, UDP, 1500, 0x2000 | 185, ""));
    add_packet(7, MACS "0806", "0001080006040001");
    add_packet(8, ETHERNET, tcp(1, 0xffffff00 + 1200, 5));
    struct reply reply = convert("--pcap-messages burst");
    assert_string_equal(reply.out, HEADER "0,10.0.0.1,10.0.0.2,1200\n4,10.0.0.2,10.0.0.1,30\n5,10."
                                          "0.0.1,10.0.0.2,3000\n8,10.0.0.1,10.0.0.2,5\n");
    assert_contains(reply.err, "1 not IP");
    assert_contains(reply.err, "1 TCP retransmissions");
}

static void add_block(uint32_t type, size_t body_bytes)
{
    put(type, 4);
    put(12 + body_bytes, 4);
}

static void add_interface(uint16_t link_type, uint8_t decimals)
{
    add_block(1, 16);
    put(link_type, 2);
    put(0, 6);
    put(9, 2);
    put(1, 2);
    put_hex(text_of("%02x000000", decimals));
    put(28, 4);
}

static void add_enhanced_packet(uint32_t interface, uint64_t ticks, const char *packet)
{
    size_t bytes = strlen(packet) / 2, padded = (bytes + 3) / 4 * 4;
    add_block(6, 20 + padded);
    put(interface, 4);
    put(ticks >> 32, 4);
    put(ticks, 4);
    put(bytes, 4);
    put(9000, 4);
    put_hex(packet);
    put(0, padded - bytes);
    put(32 + padded, 4);
}

TEST(each_pcapng_interface_has_its_own_link_and_clock)
{
    for (int order = 0; order < 2; order++) {
        big_endian = order;
        length = 0;
        add_block(0x0a0d0d0a, 16);
        put(0x1a2b3c4d, 4);
        put(1, 2);
        put(0, 2);
        put(UINT64_MAX, 8);
        put(28, 4);
        add_interface(1, 6);
        add_interface(101, 9);
        add_enhanced_packet(0, 1700000000000002, text_of(ETHERNET "%s", udp(10)));
        add_enhanced_packet(1, 1700000000000000001,
                            text_of("6000000000641140%032x%032x1000200000640000", 1, 2));
        assert_string_equal(convert("").out, HEADER "0,::1,::2,140\n1999,10.0.0.1,10.0.0.2,38\n");
    }
}

TEST(a_cut_off_capture_says_so_and_can_be_kept)
{
    start_pcap(1, false);
    add_packet(0, ETHERNET, udp(1));
    add_packet(1, ETHERNET, udp(2));
    length -= 5;
    assert_int_equal(convert("").status, 2);
    assert_contains(convert("").err, "--cut-off keep");
    assert_string_equal(convert("--cut-off keep").out, HEADER "0,10.0.0.1,10.0.0.2,29\n");
}

/* The totals are capinfos'. */
TEST(other_projects_captures_are_read)
{
    const struct {
        const char *name;
        double packets, without_ip;
    } files[] = {
        {"tcpreplay_test.pcap", 179, 3},
        {"ppp_one_tcp_stream.pcap", 36, 0},
        {"ppp_DnsPackets.pcap", 464, 0},
        {"ppp_VlanPackets.pcap", 26, 6},
        {"ppp_ip4_fragments.pcap", 53, 0},
        {"ppp_raw_ip.pcap", 100, 0},
        {"ppp_sll.pcap", 518, 7},
        {"ppp_null_loopback.pcap", 3, 0},
        {"ppp_nanosecs_big_endian.pcap", 10, 0},
        {"ppp_many_interfaces-1.pcapng", 64, 0},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        json_t *info = alphanic_json(
            text_of("trace info '%s'", real_data_path(text_of("pcap/%s", files[i].name))));
        assert_near(number_at(info, "messages"), files[i].packets - files[i].without_ip, 0);
        assert_near(number_at(info, "skipped_packets"), files[i].without_ip, 0);
    }
    check_refusal(text_of("replay '%s'", real_data_path("pcap/ppp_microsecs_big_endian.pcap")),
                  "link type that is not supported");
}

RUN_TESTS(T(every_link_type_byte_order_and_clock_gives_the_same_messages),
          T(a_burst_is_a_run_of_new_tcp_bytes_or_a_whole_datagram),
          T(each_pcapng_interface_has_its_own_link_and_clock),
          T(a_cut_off_capture_says_so_and_can_be_kept), T(other_projects_captures_are_read))
