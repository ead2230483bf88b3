/* Through the shared library and its header alone. */
#include <errno.h>

#include <alphanic.h>
#include <uv.h>

#include "tests/support/check.h"

#define assert_fails(call, code, part)                                                             \
    do {                                                                                           \
        require(!(call), "%s did not fail", #call);                                                \
        assert_int_equal(errno, code);                                                             \
        assert_contains(alphanic_error(), part);                                                   \
    } while (0)

static void check_next(alphanic_scheduler *scheduler, uint64_t most, struct alphanic_run expected)
{
    struct alphanic_run run;
    assert_true(alphanic_scheduler_next(scheduler, most, &run));
    assert_string_equal(run.message, expected.message);
    assert_true(run.offset == expected.offset && run.bytes == expected.bytes &&
                run.packets == expected.packets && run.ends_message == expected.ends_message);
}

/* The keys are clock + 2 x packets left: long has 0 + 14, when later gets 3 + 12 and short 3 + 4.
 */
TEST(runs_follow_the_alpha_rule_worked_on_paper)
{
    alphanic_scheduler *scheduler = alphanic_scheduler_new("alpha:2", 100);
    struct alphanic_run run;
    assert_true(alphanic_scheduler_push(scheduler, "long", 950, 0));
    check_next(scheduler, 3, (struct alphanic_run){"long", 0, 300, 3, false});
    assert_true(alphanic_scheduler_push(scheduler, "later", 600, 0));
    assert_true(alphanic_scheduler_push(scheduler, "short", 101, 0));
    assert_true(alphanic_scheduler_push(scheduler, "urgent", 5000, ALPHANIC_URGENT));
    assert_int_equal(alphanic_scheduler_queued_packets(scheduler), 7 + 6 + 2 + 50);
    assert_false(alphanic_scheduler_next(scheduler, 0, &run));
    check_next(scheduler, 99, (struct alphanic_run){"urgent", 0, 5000, 50, true});
    check_next(scheduler, 99, (struct alphanic_run){"short", 0, 101, 2, true});
    check_next(scheduler, 99, (struct alphanic_run){"long", 300, 650, 7, true});
    check_next(scheduler, 99, (struct alphanic_run){"later", 0, 600, 6, true});
    assert_false(alphanic_scheduler_next(scheduler, 1, &run));
    assert_true(alphanic_scheduler_push(scheduler, "empty", 0, 0));
    check_next(scheduler, 99, (struct alphanic_run){"empty", 0, 0, 1, true});
    alphanic_scheduler_free(scheduler);
}

TEST(a_scheduler_names_what_is_wrong)
{
    assert_fails(alphanic_scheduler_new("alhpa:1", 1400), EINVAL, "'alhpa' is not a policy");
    assert_fails(alphanic_scheduler_new("boost", 1400), EINVAL, "boost:G");
    assert_fails(alphanic_scheduler_new("sf", 0), EINVAL, "at least 1 byte");
    assert_fails(alphanic_scheduler_new(NULL, 1), EINVAL, "needs a policy");
    alphanic_scheduler *scheduler = alphanic_scheduler_new("rr", 1);
    assert_fails(alphanic_scheduler_push(scheduler, NULL, 1, 2), EINVAL, "flags 0x2");
    assert_fails(alphanic_scheduler_push(scheduler, NULL, UINT64_MAX, 0), EINVAL, "limited to");
    assert_int_equal(alphanic_scheduler_queued_packets(scheduler), 0);
    alphanic_scheduler_free(scheduler);
    alphanic_scheduler_free(NULL);
}

static uv_loop_t loop;
static alphanic_node *client, *server;
static uint8_t data[3000000];
static size_t arrivals[8], arrival_count, outcomes[4];

static alphanic_node *open_node(const char *host, const char *options,
                                alphanic_on_message *on_message)
{
    struct sockaddr_in6 address;
    assert_true(!uv_ip4_addr(host, 0, (struct sockaddr_in *)&address) ||
                !uv_ip6_addr(host, 0, &address));
    return alphanic_node_open(&loop, (struct sockaddr *)&address, options, on_message, NULL);
}

static void start(void)
{
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)mix_u64(i);
    arrival_count = 0;
    memset(outcomes, 0, sizeof outcomes);
    assert_int_equal(uv_loop_init(&loop), 0);
}

static void finish(void)
{
    assert_int_equal(uv_run(&loop, UV_RUN_DEFAULT), 0);
    assert_int_equal(uv_loop_close(&loop), 0);
}

static void count_outcome(void *buffer, enum alphanic_outcome outcome)
{
    free(buffer);
    outcomes[outcome]++;
}

static void echo(void *unused, const struct sockaddr *from, void *message, size_t bytes)
{
    (void)unused;
    assert_true(alphanic_node_send(server, from, message, bytes, 0, count_outcome, message));
}

static void check_echo(void *unused, const struct sockaddr *from, void *message, size_t bytes)
{
    (void)unused;
    assert_memory_equal(from, alphanic_node_address(server), sizeof *from);
    assert_true(!memcmp(message, data, bytes));
    free(message);
    arrivals[arrival_count++] = bytes;
}

static void send_to_server(size_t bytes)
{
    assert_true(alphanic_node_send(client, alphanic_node_address(server), data, bytes, 0,
                                   count_outcome, NULL));
}

TEST(messages_come_back_whole_and_shortest_first_over_both_versions_of_ip)
{
    for (int v6 = 0; v6 < 2; v6++) {
        const size_t sizes[] = {0, 1401, 90000, 2000000};
        start();
        client = open_node(v6 ? "::1" : "127.0.0.1", "policy=sf", check_echo);
        server = open_node(v6 ? "::1" : "127.0.0.1",
                           " policy=fifo  packet-size=9000 rate=2Gbps rx-buffer-bytes=2.5MB", echo);
        require(client && server, "%s", alphanic_error());
        send_to_server(sizeof data);
        for (size_t i = COUNT_OF(sizes); i-- > 0;)
            send_to_server(sizes[i]);
        while (outcomes[ALPHANIC_DELIVERED] + outcomes[ALPHANIC_REJECTED] +
                   outcomes[ALPHANIC_LOST] <
               9)
            uv_run(&loop, UV_RUN_ONCE);
        assert_memory_equal(arrivals, sizes, sizeof sizes);
        assert_true(outcomes[ALPHANIC_DELIVERED] == 8 && outcomes[ALPHANIC_REJECTED] == 1);
        assert_int_equal(alphanic_node_count(server, ALPHANIC_MESSAGES_RECEIVED), 4);
        assert_int_equal(alphanic_node_count(server, ALPHANIC_MESSAGES_REJECTED), 1);
        assert_int_equal(alphanic_node_count(server, ALPHANIC_PACKETS_SENT) -
                             alphanic_node_count(server, ALPHANIC_PACKETS_RESENT),
                         1 + 1 + 10 + 223);
        assert_int_equal(alphanic_node_count(client, 99), 0);
        alphanic_node_close(client);
        alphanic_node_close(server);
        finish();
    }
}

static void close_server(void *unused, const struct sockaddr *from, void *message, size_t bytes)
{
    (void)unused, (void)bytes;
    free(message);
    arrival_count++;
    alphanic_node_close(server);
    assert_fails(alphanic_node_send(server, from, data, 1, 0, count_outcome, NULL), EINVAL,
                 "closed");
}

static void close_client(void *buffer, enum alphanic_outcome outcome)
{
    count_outcome(buffer, outcome);
    alphanic_node_close(client);
}

TEST(a_callback_may_close_its_node_and_the_rest_is_cancelled)
{
    start();
    client = open_node("127.0.0.1", "policy=fifo max-backlog=3", NULL);
    server = open_node("127.0.0.1", NULL, close_server);
    const struct sockaddr *to = alphanic_node_address(server);
    for (int i = 0; i < 3; i++)
        assert_true(
            alphanic_node_send(client, to, data, i < 2 ? 10 : sizeof data, 0, close_client, NULL));
    assert_fails(alphanic_node_send(client, to, data, 1, 0, close_client, NULL), ENOBUFS,
                 "3 messages are pending");
    finish();
    assert_true(arrival_count == 1 && outcomes[ALPHANIC_DELIVERED] == 1 &&
                outcomes[ALPHANIC_CANCELLED] == 2);
}

TEST(a_node_names_what_is_wrong)
{
    start();
    assert_fails(open_node("127.0.0.1", "policy=alpha", NULL), EINVAL,
                 "policy: write this policy as alpha:A");
    assert_fails(open_node("127.0.0.1", "packet-size=70000", NULL), EINVAL,
                 "packet-size: it must be from 1 to 65465");
    assert_fails(open_node("127.0.0.1", "rate=1bps", NULL), EINVAL, "rate: the least");
    assert_fails(open_node("127.0.0.1", "speed=1", NULL), EINVAL, "speed: there is no such option");
    assert_fails(open_node("127.0.0.1", "sf", NULL), EINVAL, "'sf' is not KEY=VALUE");
    assert_fails(alphanic_node_open(&loop, NULL, NULL, NULL, NULL), EINVAL, "IPv4 or IPv6");
    client = open_node("127.0.0.1", NULL, NULL);
    const struct sockaddr *own = alphanic_node_address(client);
    assert_fails(alphanic_node_open(&loop, own, NULL, NULL, NULL), EIO,
                 "cannot listen on 127.0.0.1:");
    assert_fails(alphanic_node_send(client, own, NULL, 1, 0, count_outcome, NULL), EINVAL,
                 "needs its data");
    struct sockaddr_in6 other;
    uv_ip6_addr("::1", 7, &other);
    assert_fails(
        alphanic_node_send(client, (struct sockaddr *)&other, data, 1, 0, count_outcome, NULL),
        EINVAL, "version of IP");
    assert_true(alphanic_node_send(client, own, data, 0, 0, close_client, NULL));
    finish();
    assert_int_equal(outcomes[ALPHANIC_REJECTED], 1);
}

RUN_TESTS(T(runs_follow_the_alpha_rule_worked_on_paper), T(a_scheduler_names_what_is_wrong),
          T(messages_come_back_whole_and_shortest_first_over_both_versions_of_ip),
          T(a_callback_may_close_its_node_and_the_rest_is_cancelled), T(a_node_names_what_is_wrong))
