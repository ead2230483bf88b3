/* Two network namespaces of this test's own, with a token bucket as the bottleneck. Needs root. */
#include "emulator/ports/port.h"
#include "tests/support/hosts.h"

#define UDP_NODE "--listen 192.0.2.2:7463"
#define UDP_PEER "--peer 192.0.2.2:7463"
#define DEVICE "--device net_af_packet0,iface=wire,qdisc_bypass=0"

/* The link is slow, so that the machine's noise is small beside a packet's time. */
static pid_t start_hosts(const char *node_options)
{
    hosts_start("up", "30mbit");
    return start_node_on('b', node_options);
}

/* Were the queue to form in the token bucket, no policy could reorder it. Medians shrug off pauses.
 */
static void check_the_queue_stays_in_the_scheduler(const char *node_options,
                                                   const char *peer_options)
{
    pid_t node = start_hosts(node_options);
    json_t *runs =
        bench_on('a', text_of("%s --policy fifo,sf --load 1.2 --sizes 1:0.8,10:0.2 --messages 1500",
                              peer_options));
    assert_near(number_at(runs, "1.messages.delivered"), 1500, 0);
    assert_true(3 * number_at(runs, "1.by_size.0.latency_ns.total.p50") <
                number_at(runs, "0.by_size.0.latency_ns.total.p50"));
    alphanic_end(node, SIGTERM);
}

TEST(short_messages_pass_long_ones_behind_a_bottleneck_on_udp)
{
    check_the_queue_stays_in_the_scheduler(UDP_NODE, UDP_PEER);
}

TEST(short_messages_pass_long_ones_behind_a_bottleneck_on_dpdk)
{
    if (!port_kind_dpdk.open)
        skip_test();
    check_the_queue_stays_in_the_scheduler(DEVICE, DEVICE " --peer auto");
}

TEST(loss_on_the_wire_is_counted_apart)
{
    pid_t node = start_hosts(UDP_NODE);
    run_on('b', "nft 'add table inet t; add chain inet t c { type filter hook input priority 0; }; "
                "add rule inet t c numgen inc mod 47 0 drop'");
    json_t *run = json_at(
        bench_on('a', UDP_PEER " --policy rr --load 0.7 --messages 600 --reassembly-timeout 1h"),
        "0");
    assert_near(check_outcomes_add_up(run), 600, 0);
    assert_near(number_at(run, "messages.rejected") + number_at(run, "messages.unfinished"), 0, 0);
    assert_in_range(number_at(run, "messages.lost"), 10, number_at(run, "packets.lost_wire"));
    assert_near(number_at(run, "packets.received") + number_at(run, "packets.lost_wire"),
                number_at(run, "packets.sent"), 0);
    alphanic_end(node, SIGTERM);
}

TEST(a_cut_link_ends_the_run_and_a_large_packet_never_starts_one)
{
    pid_t node = start_hosts(UDP_NODE);
    assert_contains(
        alphanic_wait(alphanic_start_under(on('a'), "bench " UDP_PEER " --packet-size 4000")).err,
        "MTU");
    pid_t driver = alphanic_start_under(
        on('a'),
        "bench " UDP_PEER " --policy sf --messages 20k --warmup 0 --format json --log /dev/stderr");
    alphanic_await(driver, ",delivered,");
    run_on('b', "ip link set wire down");
    struct reply reply = alphanic_wait(driver);
    json_t *run = json_at(parse_json(reply.out), "runs.0");
    assert_int_equal(reply.status, 1);
    assert_string_equal(text_at(run, "cut_short"), "peer_lost");
    assert_true(check_outcomes_add_up(run) > number_at(run, "messages.delivered"));
    alphanic_end(node, SIGTERM);
}

RUN_TESTS(T(short_messages_pass_long_ones_behind_a_bottleneck_on_udp),
          T(short_messages_pass_long_ones_behind_a_bottleneck_on_dpdk),
          T(loss_on_the_wire_is_counted_apart),
          T(a_cut_link_ends_the_run_and_a_large_packet_never_starts_one))
