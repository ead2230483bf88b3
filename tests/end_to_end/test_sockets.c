/* What sockets meet on real hosts: several addresses, two families, absent peers and firewalls. */
#include <unistd.h>

#include <alphanic.h>
#include <uv.h>

#include "bench/ranks/host_addresses.h"
#include "bench/ranks/ranks.h"
#include "tests/support/hosts.h"

static void check_two_nodes(const char *listen, const char *peers)
{
    pid_t first = start_node_on('b', text_of("--listen '%s:7001'", listen));
    pid_t second = start_node_on('b', text_of("--listen '%s:7002'", listen));
    check_delivers('a', text_of("--transport none,window --peer '%s'", peers));
    alphanic_end(first, SIGTERM);
    alphanic_end(second, SIGTERM);
}

TEST(a_node_on_every_address_speaks_from_the_one_that_was_asked)
{
    hosts_start("up", "1gbit");
    run_on('a', "ip address add 2001:db8::1/64 dev wire nodad");
    run_on('b', "for n in 3 4; do ip address add 192.0.2.\\$n/24 dev wire; "
                "ip address add 2001:db8::\\$n/64 dev wire nodad; done");
    check_two_nodes("0.0.0.0", "192.0.2.3:7001,192.0.2.4:7002");
    check_two_nodes("[::]", "[2001:db8::3]:7001,[2001:db8::4]:7002");
    check_two_nodes("[::]", "192.0.2.3:7001,[::ffff:192.0.2.4]:7002");
}

TEST(link_local_nodes_find_each_other_whatever_their_interfaces_numbers)
{
    hosts_start("up", "1gbit");
    run_on('a', "ip link add near index 40 type veth peer name far index 50 netns "
                "\\$(ip netns identify | sed s/a\\$/b/); ip link set near up; "
                "ip address add fe80::1/64 dev near nodad");
    run_on('b', "ip link set far up; ip address add fe80::2/64 dev far nodad; "
                "ip address add fe80::3/64 dev far nodad");
    check_two_nodes("[::]", "[fe80::2%near]:7001,[fe80::3%near]:7002");
    assert_contains(alphanic_on('a', "bench --peer '[fe80::2]'").err, "needs its interface");
}

TEST(peers_that_cannot_work_are_refused)
{
    check_refusal("bench --peer 127.0.0.1:9,127.0.0.1:9", "named twice");
    check_refusal("bench --peer '127.0.0.1:9,[::1]:9'", "all of IPv6");
    check_refusal("bench --peer 0.0.0.0:9", "name one of them");
}

TEST(a_run_whose_nodes_cannot_reach_each_other_ends_and_says_so)
{
    hosts_start("up", "1gbit");
    pid_t first = start_node_on('b', "--listen 192.0.2.2:7001");
    pid_t second = start_node_on('b', "--listen 192.0.2.2:7002");
    run_on('b', "ip link set lo down");
    struct reply reply =
        alphanic_on('a', "bench --peer 192.0.2.2:7001,192.0.2.2:7002 --policy fifo "
                         "--packet-time 200us --load 0.5 --messages 3000");
    assert_int_equal(reply.status, 1);
    assert_contains(reply.err, "the run is stuck: node ");
    assert_contains(reply.err, "(192.0.2.2:700");
    alphanic_end(first, SIGTERM);
    alphanic_end(second, SIGTERM);
}

TEST(a_run_in_one_process_that_a_firewall_silences_ends_too)
{
    hosts_start("up", "1gbit");
    run_on('a', "nft 'add table inet t; add chain inet t c { type filter hook input priority 0; "
                "policy drop; }'");
    struct reply reply =
        alphanic_on('a', "bench --backend udp --policy fifo --packet-time 20us --messages 3000");
    assert_int_equal(reply.status, 1);
    assert_contains(reply.err, "the run is stuck: node 0");
}

static uv_loop_t loop;
static int sender_family;

static void on_message(void *unused, const struct sockaddr *from, void *message, size_t bytes)
{
    (void)unused, (void)bytes;
    sender_family = from->sa_family;
    free(message);
}

static void count_delivery(void *deliveries, enum alphanic_outcome outcome)
{
    *(int *)deliveries += outcome == ALPHANIC_DELIVERED;
}

static union socket_address address_of(const char *text)
{
    union socket_address address;
    assert_ok(udp_parse_address(span_of(text), &address.address, &error));
    return address;
}

static alphanic_node *open_node_on(char host, const char *listen, const char *options)
{
    union socket_address address = address_of(listen);
    enter_host(host);
    alphanic_node *node = alphanic_node_open(&loop, &address.any, options, on_message, NULL);
    enter_host(0);
    return node;
}

static void send_to(alphanic_node *node, const char *peer, int *deliveries)
{
    static uint8_t data[200000];
    union socket_address address = address_of(peer);
    assert_true(
        alphanic_node_send(node, &address.any, data, sizeof data, 0, count_delivery, deliveries));
}

/* ARP is made to wait for longer than a message does, so one that is held up is lost, not late. */
TEST(absent_hosts_do_not_hold_up_a_library_nodes_message_to_a_live_one)
{
    int deliveries = 0;
    hosts_start("up", "1gbit");
    run_on('a', "ip ntable change name arp_cache dev wire retrans 60000");
    run_on('b',
           "ip address add 192.0.2.3/24 dev wire; nft 'add table ip t; add chain ip t c { type "
           "filter hook output priority 0; }; add rule ip t c ip saddr 192.0.2.2 drop'");
    assert_int_equal(uv_loop_init(&loop), 0);
    alphanic_node *client = open_node_on('a', "192.0.2.1:7000", NULL);
    alphanic_node *server = open_node_on('b', "[::]:7000", NULL);
    assert_true(client && server && !open_node_on('a', "192.0.2.1:7000", NULL));
    for (int host = 100; host < 140; host++)
        send_to(client, text_of("192.0.2.%d:7000", host), &deliveries);
    send_to(client, "192.0.2.3:7000", &deliveries);
    enter_host('a');
    while (!deliveries && alphanic_node_count(client, ALPHANIC_MESSAGES_PENDING))
        uv_run(&loop, UV_RUN_ONCE);
    enter_host(0);
    assert_int_equal(deliveries, 1);
    assert_int_equal(alphanic_node_count(client, ALPHANIC_MESSAGES_PENDING), 40);
    assert_int_equal(sender_family, AF_INET6);
    alphanic_node_close(client);
    alphanic_node_close(server);
    assert_true(!uv_run(&loop, UV_RUN_DEFAULT) && !uv_loop_close(&loop));
}

static void add_address(struct rank_host *host, const char *text, uint8_t prefix_bits)
{
    host->addresses[host->count++] =
        (struct host_address){.address = address_of(text).address, .prefix_bits = prefix_bits};
}

static const char *choice_of(const struct rank_host *hosts, size_t own)
{
    const struct address *address = host_choose_address(hosts, 3, own);
    return address ? text_of("%s", udp_format_address(address).text) : "none";
}

TEST(a_rank_prefers_its_names_address_then_a_common_subnet_and_never_a_repeated_address)
{
    static struct rank_host hosts[] = {{.name = "a"}, {.name = "b"}, {.name = "b"}};
    for (size_t i = 0; i < 3; i++)
        add_address(&hosts[i], "172.17.0.1:0", 96 + 16);
    assert_string_equal(choice_of(hosts, 1), "none");
    for (size_t i = 0; i < 3; i++)
        add_address(&hosts[i], i ? "203.0.113.129:0" : "203.0.113.1:0", 96 + 25);
    assert_string_equal(choice_of(hosts, 1), "203.0.113.129:0");
    for (size_t i = 0; i < 3; i++)
        add_address(&hosts[i], i ? "192.0.2.2:0" : "192.0.2.1:0", 96 + 24);
    assert_string_equal(choice_of(hosts, 2), "192.0.2.2:0");
    hosts[2].addresses[1].is_of_host_name = true;
    assert_string_equal(choice_of(hosts, 2), "203.0.113.129:0");
}

/* The second rank is started on host b, whose name leads to loopback. */
static struct reply run_on_two_ranks(const char *options)
{
    const char *agent = write_text(
        "agent",
        text_of("shift; exec %s unshare --uts sh -c \"hostname localhost; $*\"\n", on('b')));
    const char *launcher = text_of(
        "timeout 60 %s env ASAN_OPTIONS=detect_leaks=0 HWLOC_COMPONENTS=-pci mpirun "
        "--allow-run-as-root --bind-to "
        "none --mca plm_rsh_agent 'sh %s' --mca rtc ^hwloc --mca btl self,tcp --mca pml ob1 "
        "--mca btl_tcp_if_include wire --mca oob_tcp_if_include wire --host 192.0.2.1,192.0.2.2 -n "
        "2",
        on('a'), agent);
    return alphanic_wait(alphanic_start_under(
        launcher,
        text_of(
            "bench --backend udp --policy sf --packet-time 200us --messages 200 --format json %s",
            options)));
}

TEST(ranks_on_two_hosts_reach_each_other_and_the_interface_can_be_named)
{
    if (!ranks_built_in)
        skip_test();
    hosts_start("up", "1gbit");
    for (const char *host = "ab"; *host; host++)
        run_on(*host, "ip link add bridge type veth peer name port; ip link set port up; "
                      "ip link set bridge up; ip address add 203.0.113.1/24 dev bridge");
    const char *const options[] = {"", "--interface wire"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        struct reply reply = run_on_two_ranks(options[i]);
        require(reply.status == 0, "status %d: %s", reply.status, reply.err);
        assert_near(number_at(parse_json(reply.out), "runs.0.messages.delivered"), 200, 0);
    }
    assert_contains(run_on_two_ranks("--interface bridge").err,
                    "no address that is its host's alone");
    assert_contains(run_on_two_ranks("--interface eth9").err, "has no interface eth9");
}

RUN_TESTS(T(a_node_on_every_address_speaks_from_the_one_that_was_asked),
          T(link_local_nodes_find_each_other_whatever_their_interfaces_numbers),
          T(peers_that_cannot_work_are_refused),
          T(a_run_whose_nodes_cannot_reach_each_other_ends_and_says_so),
          T(a_run_in_one_process_that_a_firewall_silences_ends_too),
          T(absent_hosts_do_not_hold_up_a_library_nodes_message_to_a_live_one),
          T(a_rank_prefers_its_names_address_then_a_common_subnet_and_never_a_repeated_address),
          T(ranks_on_two_hosts_reach_each_other_and_the_interface_can_be_named))
