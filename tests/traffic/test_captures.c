/* Containers, links, tunnels and copies, seen through `trace convert`. */
#include "tests/support/captures.h"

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
        {242, MACS MACS MACS "0000000008000000"},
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
        capture_length = 0;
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
    capture_length -= 5;
    assert_int_equal(convert("").status, 2);
    assert_contains(convert("").err, "--cut-off keep");
    assert_string_equal(convert("--cut-off keep").out, HEADER "0,10.0.0.1,10.0.0.2,29\n");
}

static const char *in_udp(int port, const char *header, int inner_bytes, const char *inner)
{
    int bytes = 8 + (int)strlen(header) / 2 + inner_bytes;
    return text_of("4500%04x000100004011"
                   "0000c0000201c0000202"
                   "c350%04x%04x0000%s%s",
                   20 + bytes, port, bytes, header, inner);
}

static const char *in_ip(int protocol, const char *header, int inner_bytes, const char *inner)
{
    return text_of("4500%04x0001000040%02x0000c0000201c0000202%s%s",
                   20 + (int)strlen(header) / 2 + inner_bytes, protocol, header, inner);
}

#define VXLAN "0800000000000100" ETHERNET

TEST(every_tunnel_gives_the_packet_inside)
{
    const char *inner = udp(1000);
    const char *const packets[] = {
        in_udp(4789, VXLAN, 1028, inner),
        in_udp(8472, "0800000000000100" MACS "810000050800", 1028, inner),
        in_udp(4790, "0c00000100000100", 1028, inner),
        in_udp(6081,
               "0200655800000100"
               "0102030100000000" ETHERNET,
               1028, inner),
        in_udp(2152, "30ff040400000001", 1028, inner),
        in_udp(2152,
               "34ff040c00000001"
               "00000085"
               "01000900",
               1028, inner),
        in_ip(47, "00000800", 1028, inner),
        in_ip(47,
              "b0006558"
              "000000000000000100000002" ETHERNET,
              1028, inner),
        in_ip(47, "000088be" ETHERNET, 1028, inner),
        in_ip(47,
              "100088be00000001"
              "1000000100000000" ETHERNET,
              1028, inner),
        in_ip(47,
              "100022eb00000001"
              "200000010000000000000001"
              "0c00000000000000" ETHERNET,
              1028, inner),
        in_ip(4, "", 1028, inner),
        in_ip(47, "000088be" ETHERNET, 1078, in_udp(4789, VXLAN, 1028, inner)),
    };
    for (size_t i = 0; i < COUNT_OF(packets); i++) {
        start_pcap(1, false);
        add_packet(0, ETHERNET, packets[i]);
        assert_string_equal(convert("").out, HEADER "0,10.0.0.1,10.0.0.2,1028\n");
        assert_contains(convert("--pcap-tunnels outer").out, "0,192.0.2.1,192.0.2.2,");
    }
}

TEST(a_tunnels_port_may_carry_something_else_or_be_snapped)
{
    start_pcap(1, false);
    add_packet(0, ETHERNET, in_udp(4789, "7878787878787878", 92, ""));
    add_packet(1, ETHERNET, in_udp(4789, VXLAN, 1028, "4500"));
    add_packet(2, ETHERNET, in_udp(4789, "0800000000000100" MACS "0806", 28, ""));
    struct reply reply = convert("--pcap-messages burst");
    assert_string_equal(reply.out, HEADER "0,192.0.2.1,192.0.2.2,100\n");
    assert_contains(reply.err, "1 not IP; 1 snapped inside a tunnel");
}

static const char *numbered(int id)
{
    return text_of("45000080%04x00004011"
                   "00000a0000010a000002"
                   "10002000006c0000",
                   id);
}

static double count_messages(const char *options)
{
    convert("");
    return number_at(alphanic_json(text_of("trace info capture %s", options)), "messages");
}

TEST(a_repeat_in_one_place_is_a_copy_only_if_the_sender_numbers_its_packets)
{
    start_pcap(1, false);
    for (uint32_t i = 0; i < 6; i++)
        add_packet(i, ETHERNET, numbered(1 + (int)i / 2));
    assert_near(count_messages("--pcap-messages burst"), 3, 0);
    assert_near(count_messages("--pcap-messages burst --pcap-copies keep"), 6, 0);
    assert_near(count_messages("--pcap-copies drop"), 3, 0);
    assert_contains(convert("").err, "warning: 3 packets repeat");

    start_pcap(1, false);
    for (uint32_t i = 0; i < 6; i++)
        add_packet(i, ETHERNET, numbered(1));
    assert_near(count_messages("--pcap-messages burst"), 6, 0);
}

TEST(a_generators_like_packets_count_once_for_each_on_the_first_interface)
{
    start_pcap(276, false);
    for (uint32_t i = 0; i < 9; i++)
        add_packet(i, text_of("08000000%08x000100060200000000010000", i % 3), numbered(0));
    assert_near(count_messages(""), 3, 0);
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

RUN_TESTS(T(every_tunnel_gives_the_packet_inside),
          T(a_tunnels_port_may_carry_something_else_or_be_snapped),
          T(a_repeat_in_one_place_is_a_copy_only_if_the_sender_numbers_its_packets),
          T(a_generators_like_packets_count_once_for_each_on_the_first_interface),
          T(every_link_type_byte_order_and_clock_gives_the_same_messages),
          T(a_burst_is_a_run_of_new_tcp_bytes_or_a_whole_datagram),
          T(each_pcapng_interface_has_its_own_link_and_clock),
          T(a_cut_off_capture_says_so_and_can_be_kept), T(other_projects_captures_are_read))
