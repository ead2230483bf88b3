/* A driver and its nodes as separate processes, on loopback and memif. */
#include <arpa/inet.h>
#include <poll.h>
#include <unistd.h>

#include "emulator/control.h"
#include "tests/support/command.h"

#define BRIEF "--packet-time 50us --load 0.5 --policy alpha:10 --messages 400"
#define ENDLESS                                                                                    \
    "--packet-time 50us --load 0.5 --policy alpha:10 --messages 100k --warmup 0 --format json "    \
    "--log /dev/stderr"

struct node {
    pid_t id;
    const char *address;
};

static struct node start_node(const char *options)
{
    pid_t id = alphanic_start(text_of("node %s", options));
    return (struct node){id, alphanic_await(id, "listening on ")};
}

/* The second run, which is live, must have the counts of the first, which is simulated. */
static json_t *check_like_the_simulator(const char *options)
{
    json_t *runs = json_at(alphanic_json(text_of("bench " BRIEF " %s", options)), "runs");
    assert_true(json_equal(json_at(runs, "0.messages"), json_at(runs, "1.messages")));
    assert_true(json_equal(json_at(runs, "0.packets"), json_at(runs, "1.packets")));
    for (size_t node = 0; node < json_array_size(json_at(runs, "0.by_node")); node++)
        assert_true(json_equal(json_at(runs, text_of("0.by_node.%zu.to", node)),
                               json_at(runs, text_of("1.by_node.%zu.to", node))));
    assert_true(number_at(runs, "1.live.clock_error_ns") > 0);
    return json_at(runs, "1");
}

TEST(a_node_takes_its_settings_from_the_driver_run_after_run)
{
    struct node node = start_node("--listen 127.0.0.1:0");
    const char *live = text_of("--backend sim,udp --peer %s", node.address);
    json_t *run =
        check_like_the_simulator(text_of("%s --task net:rx:30us --loss 2%% --delay 1ms", live));
    assert_true(number_at(run, "messages.lost") > 0 &&
                number_at(run, "latency_ns.host.mean") >= 30000);
    run = check_like_the_simulator(
        text_of("%s --rx-buffer-bytes 20000 --policy fifo --sizes 1,20", live));
    assert_true(number_at(run, "messages.rejected") > 0);
    alphanic_end(node.id, SIGTERM);
}

TEST(three_nodes_each_send_and_receive_over_ipv6)
{
    struct node first = start_node("--listen '[::1]:0'"), second = start_node("--listen '[::1]:0'");
    json_t *run = check_like_the_simulator(
        text_of("--backend sim,udp --peer '%s,%s'", first.address, second.address));
    assert_true(number_at(run, "by_node.2.from.delivered") > 100);
    alphanic_end(first.id, SIGTERM);
    alphanic_end(second.id, SIGTERM);
}

TEST(two_processes_run_over_memif)
{
    if (!port_kind_dpdk.open)
        skip_test();
    const char *device = text_of("--device net_memif0,socket=%s", scratch_path("memif"));
    struct node node = start_node(text_of("%s,role=server", device));
    check_like_the_simulator(text_of("--backend sim,dpdk %s --peer auto", device));
    check_like_the_simulator(
        text_of("--backend sim,dpdk %s --peer %s --pattern uniform", device, node.address));
    alphanic_end(node.id, SIGTERM);
}

static pid_t start_endless_run(struct node node)
{
    pid_t driver = alphanic_start(text_of("bench --peer %s " ENDLESS, node.address));
    alphanic_await(driver, ",delivered,");
    return driver;
}

static void check_cut_short(struct reply reply, int status, const char *cause)
{
    assert_int_equal(reply.status, status);
    json_t *run = json_at(parse_json(reply.out), "runs.0");
    assert_string_equal(text_at(run, "cut_short"), cause);
    assert_in_range(check_outcomes_add_up(run), 1, 99999);
    assert_true(number_at(run, "messages.delivered") > 0);
    if (!strcmp(cause, "peer_lost"))
        assert_contains(reply.err, "the node at 127.0.0.1:");
}

TEST(a_run_reports_what_it_had_and_a_node_outlives_its_drivers)
{
    struct node node = start_node("--listen 127.0.0.1:0");
    check_cut_short(alphanic_end(start_endless_run(node), SIGINT), 130, "interrupted");
    alphanic_end(start_endless_run(node), SIGKILL);
    pid_t driver = start_endless_run(node);
    assert_contains(alphanic_end(node.id, SIGKILL).err, "the driver fell silent");
    check_cut_short(alphanic_wait(driver), 1, "peer_lost");
}

/* While the driver is stopped, the node's messages get ahead of the driver's own list of them. */
TEST(a_driver_that_was_paused_still_counts_what_came_meanwhile)
{
    struct node node = start_node("--listen 127.0.0.1:0");
    pid_t driver = alphanic_start(
        text_of("bench --peer %s " ENDLESS " --pattern uniform --messages 5k", node.address));
    alphanic_await(driver, ",delivered,");
    kill(driver, SIGSTOP);
    usleep(200000);
    struct reply reply = alphanic_end(driver, SIGCONT);
    assert_near(number_at(parse_json(reply.out), "runs.0.messages.delivered"), 5000, 0);
    alphanic_end(node.id, SIGTERM);
}

static int connect_to(struct node node)
{
    struct sockaddr_in address = {AF_INET,
                                  htons((uint16_t)strtoul(strchr(node.address, ':') + 1, NULL, 10)),
                                  {htonl(INADDR_LOOPBACK)}};
    int link = socket(AF_INET, SOCK_DGRAM, 0);
    require(link >= 0 && !connect(link, (struct sockaddr *)&address, sizeof address),
            "cannot connect");
    return link;
}

static size_t ask(int link, uint8_t *bytes, size_t length)
{
    assert_int_equal(send(link, bytes, length, 0), length);
    assert_int_equal(poll(&(struct pollfd){link, POLLIN}, 1, 30000), 1);
    return (size_t)recv(link, bytes, LONGEST_CONTROL_FRAME, 0);
}

TEST(before_a_handshake_no_answer_is_longer_than_its_request_and_junk_is_counted)
{
    struct node node = start_node("--listen 127.0.0.1:0");
    int link = connect_to(node);
    uint8_t bytes[LONGEST_CONTROL_FRAME];
    size_t length = control_encode(&(struct control){CONTROL_HELLO, 77}, bytes);
    for (size_t cut = 1; cut < length; cut++)
        assert_int_equal(send(link, bytes, cut, 0), cut);
    struct control welcome;
    struct frame answer = {bytes, ask(link, bytes, length)};
    assert_true(answer.length <= length && control_decode(&answer, &welcome) && welcome.key == 77);
    bytes[2] = 2;
    bytes[3] = CONTROL_HELLO;
    assert_int_equal(ask(link, bytes, 4), 4);
    assert_true(bytes[2] == 3 && bytes[3] == CONTROL_OTHER_VERSION);
    close(link);
    alphanic_text(text_of("bench " BRIEF " --peer %s", node.address));
    assert_contains(alphanic_end(node.id, SIGTERM).err, text_of("%zu frames dropped", length - 1));
}

TEST(a_node_ignores_hosts_that_are_not_allowed)
{
    struct node node = start_node("--listen 127.0.0.1:0 --allow 127.0.0.2");
    struct reply reply = alphanic(text_of("bench --peer %s", node.address));
    assert_int_equal(reply.status, 1);
    assert_contains(reply.err, text_of("no answer from %s", node.address));
    alphanic_end(node.id, SIGTERM);
}

TEST(a_node_that_pauses_holds_the_sender_back_and_that_is_said)
{
    struct node node = start_node("--listen 127.0.0.1:0");
    pid_t driver =
        alphanic_start(text_of("bench " ENDLESS " --messages 5000 --peer %s", node.address));
    alphanic_await(driver, "alpha:10,0.5,");
    assert_int_equal(kill(node.id, SIGSTOP), 0);
    usleep(1000000);
    assert_int_equal(kill(node.id, SIGCONT), 0);
    struct reply reply = alphanic_wait(driver);
    assert_contains(reply.err, "HELD BACK: credit held the sender");
    assert_true(json_is_false(json_at(parse_json(reply.out), "runs.0.live.kept_up")));
    alphanic_end(node.id, SIGTERM);
}

RUN_TESTS(T(a_node_takes_its_settings_from_the_driver_run_after_run),
          T(three_nodes_each_send_and_receive_over_ipv6), T(two_processes_run_over_memif),
          T(a_run_reports_what_it_had_and_a_node_outlives_its_drivers),
          T(a_driver_that_was_paused_still_counts_what_came_meanwhile),
          T(before_a_handshake_no_answer_is_longer_than_its_request_and_junk_is_counted),
          T(a_node_ignores_hosts_that_are_not_allowed),
          T(a_node_that_pauses_holds_the_sender_back_and_that_is_said))
