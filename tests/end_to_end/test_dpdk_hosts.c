/* DPDK's software drivers in network namespaces: UDP over IPv4, and failures at the start. */
#include "tests/support/hosts.h"

#define AF_PACKET_DEVICE "--device net_af_packet0,iface=wire,qdisc_bypass=0"
#define BOTH_WAYS " --transport none,window --pattern uniform"

/* The kernels have neither of these addresses, so only our own ARP can find them. */
#define ON_A AF_PACKET_DEVICE " --address 192.0.2.7/24 --gateway 192.0.2.254"
#define ON_B AF_PACKET_DEVICE " --address 198.51.100.7/24 --gateway 198.51.100.254"

static void check_pair(const char *driver_options, const char *node_options)
{
    pid_t node = start_node_on('b', node_options);
    check_delivers('a', text_of("%s" BOTH_WAYS, driver_options));
    alphanic_end(node, SIGTERM);
}

TEST(dpdk_and_udp_ends_work_together_through_a_router_in_either_role)
{
    hosts_start("routed", "1gbit");
    check_pair(ON_A " --peer 198.51.100.2", "--listen 198.51.100.2 --allow 192.0.2.7");
    check_pair("--peer 198.51.100.7:9000", ON_B " --listen 0.0.0.0:9000 --allow 192.0.2.1");
    check_pair(ON_A " --peer 198.51.100.7", ON_B);
}

TEST(a_dpdk_node_finds_a_third_node_and_may_share_the_kernels_address)
{
    hosts_start("routed", "1gbit");
    pid_t third = start_node_on('r', "--listen 198.51.100.254");
    check_pair(AF_PACKET_DEVICE
               " --address 192.0.2.1/24 --gateway 192.0.2.254 --peer 198.51.100.7,198.51.100.254",
               ON_B);
    alphanic_end(third, SIGTERM);
}

TEST(tshark_finds_the_checksums_right_and_the_priorities_in_dscp)
{
    hosts_start("routed", "1gbit");
    pid_t node = start_node_on('b', "--listen 198.51.100.2");
    const char *fields = scratch_path("fields");
    run_on('a',
           text_of("timeout 60 " ALPHANIC_COMMAND " bench " ON_A " --peer 198.51.100.2 --policy sf "
                   "--packet-time 1ms --packet-size 333 --transport grant --dscp --duration 50s "
                   ">/dev/null 2>&1 & "
                   "trap 'kill \\$!; wait' EXIT; %s timeout 50 tshark -n -i to-a -c 40 "
                   "-f 'src 192.0.2.7 and udp and ip[1] != 0' -o ip.check_checksum:TRUE "
                   "-o udp.check_checksum:TRUE -T fields -e ip.checksum.status "
                   "-e udp.checksum.status 2>/dev/null | uniq -c >%s",
                   on('r'), fields));
    assert_contains(read_text(fields), " 40 1\t1\n"); /* 1 is its "good". */
    alphanic_end(node, SIGTERM);
}

TEST(af_xdp_carries_both_kinds_of_frame)
{
    hosts_start("up", "1gbit");
    /* DPDK 22.11's driver never frees this. */
    const char *known_leaks = write_text("leaks", "leak:xsk_umem__create\n");
    assert_int_equal(setenv("LSAN_OPTIONS", text_of("suppressions=%s", known_leaks), 1), 0);
    check_pair("--device net_af_xdp0,iface=wire", AF_PACKET_DEVICE);
    check_pair("--peer 192.0.2.7", "--device net_af_xdp0,iface=wire --address 192.0.2.7/24");
}

TEST(a_tap_device_talks_to_its_own_hosts_kernel)
{
    hosts_start("up", "1gbit");
    pid_t node = start_node_on('a', "--device net_tap0,iface=tap --address 203.0.113.2/24");
    run_on('a', "ip link set tap address 02:00:00:00:00:01; ip address add 203.0.113.1/24 dev tap");
    check_delivers('a', "--peer 203.0.113.2" BOTH_WAYS);
    alphanic_end(node, SIGTERM);
}

TEST(a_shared_interface_is_left_as_it_was_and_its_mtu_is_kept_to)
{
    hosts_start("up", "1gbit");
    run_on('b', "ip link set wire mtu 1300 promisc on");
    pid_t node = start_node_on('b', AF_PACKET_DEVICE);
    assert_contains(alphanic_on('a', "bench " AF_PACKET_DEVICE).err, "packets of up to 1248");
    check_delivers('a', AF_PACKET_DEVICE " --packet-size 1248");
    alphanic_end(node, SIGTERM);
    run_on('b', "ip link show wire | grep -q 'PROMISC,UP.* mtu 1300'");
}

TEST(a_link_that_is_down_and_a_silent_gateway_are_named)
{
    hosts_start("up", "1gbit");
    assert_contains(alphanic_on('a', "bench " ON_A " --peer 198.51.100.2").err,
                    "the gateway 192.0.2.254 does not answer ARP");
    pid_t node = start_node_on('b', AF_PACKET_DEVICE);
    run_on('a', "ip link set wire down");
    assert_contains(alphanic_await(node, "the link of net_af_packet0"), "is down");
    run_on('a', "ip link set wire up");
    alphanic_await(node, "the link is up");
    alphanic_end(node, SIGTERM);
}

TEST(wrong_addresses_and_cores_are_refused_in_one_line)
{
    const char *const cases[][2] = {
        {"--address 192.0.2.1 --peer 192.0.2.2", "such as 192.0.2.1/24"},
        {"--address 192.0.2.1/33 --peer 192.0.2.2", "--address: "},
        {"--address 224.0.0.1/8 --peer 192.0.2.2", "--address: "},
        {"--gateway 192.0.2.254", "it needs an --address"},
        {"--address 192.0.2.1/24 --gateway 192.0.2.1 --peer 192.0.2.2", "--gateway: "},
        {"--address 192.0.2.1/24", "by its ADDRESS:PORT"},
        {"--address 192.0.2.1/24 --peer 192.0.2.1", "this end's own"},
        {"--address 192.0.2.1/24 --peer 198.51.100.2", "give a --gateway"},
        {"--address 192.0.2.1/24 --peer '[::1]'", "only IPv4"},
        {"--peer 192.0.2.2:7463", "give --address"},
        {"--eal='-l 127'", "cannot use those cores"},
        {"--eal=--no-such-thing", "unrecognized option '--no-such-thing'"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refusal(text_of("bench --device net_null0 %s", cases[i][0]), cases[i][1]);
    check_refusal("node --device net_null0 --address 192.0.2.1/24 --listen 192.0.2.2",
                  "--listen: ");
    check_refusal("node --address 192.0.2.1/24", "it is for a --device");
}

RUN_TESTS(T(dpdk_and_udp_ends_work_together_through_a_router_in_either_role),
          T(a_dpdk_node_finds_a_third_node_and_may_share_the_kernels_address),
          T(tshark_finds_the_checksums_right_and_the_priorities_in_dscp),
          T(af_xdp_carries_both_kinds_of_frame), T(a_tap_device_talks_to_its_own_hosts_kernel),
          T(a_shared_interface_is_left_as_it_was_and_its_mtu_is_kept_to),
          T(a_link_that_is_down_and_a_silent_gateway_are_named),
          T(wrong_addresses_and_cores_are_refused_in_one_line))
