/* Transports, cancellation, timeouts and the reasons for a loss, through the shared library. */
#include <errno.h>
#include <unistd.h>

#include <alphanic.h>
#include <uv.h>

#include "tests/support/check.h"

struct fate {
    int outcomes;
    enum alphanic_outcome outcome;
    enum alphanic_loss loss;
};

static uv_loop_t loop;
static alphanic_node *client;
static uint8_t data[1000000];
static size_t received_bytes;

static void on_message(void *unused, const struct sockaddr *from, void *message, size_t bytes)
{
    (void)unused, (void)from;
    assert_true(!memcmp(message, data, bytes));
    received_bytes += bytes;
    free(message);
}

static void on_outcome(void *context, enum alphanic_outcome outcome)
{
    struct fate *fate = context;
    *fate = (struct fate){
        .outcomes = fate->outcomes + 1, .outcome = outcome, .loss = alphanic_node_loss(client)};
}

static alphanic_node *open_node(const char *host, const char *options)
{
    struct sockaddr_in6 address;
    assert_true(!uv_ip4_addr(host, 0, (struct sockaddr_in *)&address) ||
                !uv_ip6_addr(host, 0, &address));
    return alphanic_node_open(&loop, (struct sockaddr *)&address, options, on_message, NULL);
}

static void start(const char *host, const char *options)
{
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)mix_u64(i);
    received_bytes = 0;
    assert_int_equal(uv_loop_init(&loop), 0);
    client = open_node(host, options);
    require(client, "%s", alphanic_error());
}

static uint64_t submit(const struct sockaddr *to, size_t bytes, uint64_t timeout_ns,
                       struct fate *fate)
{
    uint64_t id = alphanic_node_submit(client, to, data, bytes, 0, timeout_ns, on_outcome, fate);
    require(id, "%s", alphanic_error());
    return id;
}

static void await_outcomes(void)
{
    while (alphanic_node_count(client, ALPHANIC_MESSAGES_PENDING))
        uv_run(&loop, UV_RUN_ONCE);
}

static void finish(alphanic_node *server)
{
    alphanic_node_close(client);
    alphanic_node_close(server);
    assert_true(!uv_run(&loop, UV_RUN_DEFAULT) && !uv_loop_close(&loop));
}

static void check_fate(struct fate fate, enum alphanic_outcome outcome, enum alphanic_loss loss)
{
    assert_int_equal(fate.outcomes, 1);
    assert_int_equal(fate.outcome, outcome);
    assert_int_equal(fate.loss, loss);
}

TEST(nodes_with_any_two_transports_and_packet_sizes_understand_each_other)
{
    const char *const options[] = {"transport=window window=10KB least-window=1 packet-size=20",
                                   "transport=dctcp packet-size=65465",
                                   "transport=grant unscheduled=3000 overcommit=1",
                                   "packet-size=1 window=1 transport=grant"};
    for (size_t pair = 0; pair < COUNT_OF(options) * COUNT_OF(options); pair++) {
        struct fate fates[2] = {0};
        start("127.0.0.1", options[pair / COUNT_OF(options)]);
        alphanic_node *server = open_node("127.0.0.1", options[pair % COUNT_OF(options)]);
        submit(alphanic_node_address(server), 70000, UINT64_MAX, &fates[0]);
        submit(alphanic_node_address(server), 4000, 0, &fates[1]);
        await_outcomes();
        check_fate(fates[0], ALPHANIC_DELIVERED, ALPHANIC_LOSS_NONE);
        check_fate(fates[1], ALPHANIC_DELIVERED, ALPHANIC_LOSS_NONE);
        assert_int_equal(received_bytes, 74000);
        finish(server);
    }
}

/* The peer is a socket that nobody reads. */
TEST(a_message_is_cancelled_or_times_out_or_finds_its_peer_silent)
{
    struct fate fates[3] = {0};
    struct sockaddr_in address;
    struct sockaddr *peer = (struct sockaddr *)&address;
    int deaf = socket(AF_INET, SOCK_DGRAM, 0);
    assert_true(!uv_ip4_addr("127.0.0.1", 0, &address) && !bind(deaf, peer, sizeof address) &&
                !getsockname(deaf, peer, &(socklen_t){sizeof address}));
    start("127.0.0.1", "give-up=100ms");
    uint64_t first = submit(peer, sizeof data, 0, &fates[0]);
    uint64_t second = submit(peer, 10, 1000000, &fates[1]);
    submit(peer, 10, 0, &fates[2]);
    assert_true(alphanic_node_cancel(client, first) && !fates[0].outcomes);
    assert_false(alphanic_node_cancel(client, first));
    await_outcomes();
    check_fate(fates[0], ALPHANIC_CANCELLED, ALPHANIC_LOSS_NONE);
    check_fate(fates[1], ALPHANIC_LOST, ALPHANIC_LOSS_TIMEOUT);
    check_fate(fates[2], ALPHANIC_LOST, ALPHANIC_LOSS_SILENT);
    assert_true(!alphanic_node_cancel(client, second) && errno == EINVAL);
    assert_contains(alphanic_error(), "not under way");
    assert_int_equal(alphanic_node_loss(client), ALPHANIC_LOSS_NONE);
    finish(NULL);
    close(deaf);
}

/* With IPv6's header, the largest packet is longer than loopback's MTU of 65,536. */
TEST(a_packet_over_the_mtu_is_unsendable)
{
    struct fate fates[2] = {0};
    start("::1", "packet-size=65465");
    submit(alphanic_node_address(client), sizeof data, 0, &fates[0]);
    await_outcomes();
    submit(alphanic_node_address(client), 10, 0, &fates[1]);
    await_outcomes();
    check_fate(fates[0], ALPHANIC_LOST, ALPHANIC_LOSS_UNSENDABLE);
    check_fate(fates[1], ALPHANIC_DELIVERED, ALPHANIC_LOSS_NONE);
    finish(NULL);
}

TEST(the_options_of_a_transport_name_what_is_wrong)
{
    const char *const cases[][2] = {{"transport=none", "transport: none has no acknowledgements"},
                                    {"transport=tcp", "'tcp' is not window, dctcp or grant"},
                                    {"window=0", "window: it must be from 1"},
                                    {"unscheduled=0", "unscheduled: it must be from 1"},
                                    {"overcommit=65", "overcommit: "},
                                    {"give-up=1ms", "give-up: the least is 10ms"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(!open_node("127.0.0.1", cases[i][0]) && errno == EINVAL);
        assert_contains(alphanic_error(), cases[i][1]);
    }
}

RUN_TESTS(T(nodes_with_any_two_transports_and_packet_sizes_understand_each_other),
          T(a_message_is_cancelled_or_times_out_or_finds_its_peer_silent),
          T(a_packet_over_the_mtu_is_unsendable), T(the_options_of_a_transport_name_what_is_wrong))
