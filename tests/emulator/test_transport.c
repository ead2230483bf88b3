/* Three of the library's nodes, on a network in memory and a clock of the test's own. */
#include "emulator/transport/transport.h"
#include "tests/support/allocations.h"
#include "tests/support/check.h"
#include "tests/support/memory_port.h"

#define NODES 3
#define PACKET_BYTES 100
#define MOST_MESSAGES 300

/* Each is a slice of `noise` that starts at its own number. */
struct tracked {
    uint64_t bytes;
    uint8_t dst;
    int outcomes, deliveries;
    enum parcel_outcome outcome;
    int64_t delivered_ns;
};

static struct memory_port ports[NODES];
static struct transport nodes[NODES];
static struct tracked messages[MOST_MESSAGES];
static uint32_t noise[MOST_MESSAGES + 50000];
static size_t message_count;
static int64_t now_ns, held_before;

static void deliver(void *context, const struct address *from, void *data, size_t bytes)
{
    (void)from;
    uint32_t number = *(uint32_t *)data % 1024;
    assert_in_range(number, 0, message_count - 1);
    assert_ptr_equal(context, &nodes[messages[number].dst]);
    assert_int_equal(bytes, messages[number].bytes);
    assert_true(!memcmp(data, &noise[number], bytes));
    messages[number].deliveries++;
    messages[number].delivered_ns = now_ns;
    free(data);
}

static void tell(struct parcel *parcel)
{
    struct tracked *message = &messages[(const uint32_t *)parcel->data - noise];
    message->outcomes++;
    message->outcome = parcel->outcome;
}

static void start_node(uint8_t node, const char *policy, double bits_per_s, uint64_t buffer_bytes)
{
    static uint64_t salt;
    struct outbound_config config = {.packet_bytes = PACKET_BYTES, .bits_per_s = bits_per_s};
    assert_ok(policy_parse(span_of(policy), &config.policy, &error));
    salt += 1000000;
    nodes[node] = (struct transport){{&ports[node].port, buffer_bytes, deliver, &nodes[node], salt},
                                     {&ports[node].port, tell, salt}};
    outbound_init(&nodes[node].outbound, &config);
}

static void stop_node(uint8_t node)
{
    outbound_free(&nodes[node].outbound);
    inbound_free(&nodes[node].inbound);
}

static void start(const char *policy, double bits_per_s, uint64_t buffer_bytes,
                  struct faults faults, uint64_t seed)
{
    for (uint32_t i = 0; i < COUNT_OF(noise); i++)
        noise[i] = (uint32_t)mix_u64(i) << 10 | i % 1024;
    held_before = allocations_held();
    message_count = now_ns = 0;
    for (uint8_t node = 0; node < NODES; node++) {
        memory_port_init(ports, node, faults, seed);
        ports[node].port.longest_frame = CONTROL_HEADER_BYTES + PACKET_BYTES;
        start_node(node, policy, bits_per_s, buffer_bytes);
    }
}

static void stop(void)
{
    for (uint8_t node = 0; node < NODES; node++)
        stop_node(node);
    allocations_fail(0, 0);
    assert_int_equal(allocations_held(), held_before);
    for (size_t i = 0; i < message_count; i++) {
        assert_int_equal(messages[i].outcomes, 1);
        assert_in_range(messages[i].deliveries, messages[i].outcome == PARCEL_DELIVERED,
                        messages[i].outcome != PARCEL_REJECTED);
    }
}

static void send_message(uint8_t src, uint8_t dst, uint64_t bytes)
{
    struct parcel *parcel = malloc(sizeof *parcel);
    if (!parcel)
        return;
    *parcel = (struct parcel){(uint8_t *)&noise[message_count], bytes};
    messages[message_count] = (struct tracked){bytes, dst};
    if (outbound_push(&nodes[src].outbound, parcel, &ports[dst].port.address, now_ns, &error)) {
        message_count++;
        return;
    }
    assert_string_equal(error.message, "out of memory");
    free(parcel);
}

/* Each node is woken only by a frame or at the time that it asked for. False once none is pending.
 */
static bool run_until(int64_t end_ns)
{
    int64_t wakes_ns[NODES] = {0};
    for (uint64_t pending = 1; pending; now_ns += 1000) {
        int64_t next_ns = NEVER_NS;
        pending = 0;
        for (size_t node = 0; node < NODES; node++) {
            if (ports[node].count || wakes_ns[node] <= now_ns)
                wakes_ns[node] = transport_turn(&nodes[node], now_ns);
            pending += nodes[node].outbound.pending;
        }
        for (size_t node = 0; node < NODES; node++)
            next_ns = picos_min(next_ns, ports[node].count ? now_ns : wakes_ns[node]);
        require(!pending || next_ns != NEVER_NS, "the nodes sleep with messages pending");
        if (pending && next_ns > end_ns) {
            now_ns = end_ns;
            return true;
        }
        now_ns = pending ? picos_max(now_ns, next_ns) : now_ns;
    }
    return false;
}

static void finish(void)
{
    assert_false(run_until(now_ns + 600 * NANOS_PER_S));
}

static size_t count_outcomes(enum parcel_outcome outcome)
{
    size_t count = 0;
    for (size_t i = 0; i < message_count; i++)
        count += messages[i].outcomes && messages[i].outcome == outcome;
    return count;
}

static void send_at_random(struct rng *rng)
{
    for (int i = 0; i < 100; i++) {
        send_message(rng_below(rng, NODES), rng_below(rng, NODES),
                     4 + rng_below(rng, 1 << rng_below(rng, 16)));
        if (!rng_below(rng, 10))
            run_until(now_ns + (int64_t)rng_below(rng, 100000));
    }
}

static const char *const policies[] = {"fifo",     "rr",     "rr-front",  "sf",       "alpha:3",
                                       "tracking", "sf-cap", "srpt-fifo", "boost:0.1"};

TEST(every_message_arrives_once_and_intact_over_a_bad_network)
{
    for (uint64_t seed = 0; seed < 36; seed++) {
        struct rng rng = rng_stream(seed, 1, 0);
        start(policies[seed % COUNT_OF(policies)], seed % 2 * 1e9, 1 << 30,
              (struct faults){0.05, 0.05, 0.05, 0.02, 0.02}, seed);
        send_at_random(&rng);
        finish();
        assert_int_equal(count_outcomes(PARCEL_DELIVERED), 100);
        assert_true(nodes[0].outbound.resent > 0 && nodes[0].dropped_frames > 0);
        assert_int_equal(nodes[0].inbound.held_bytes, 0);
        stop();
    }
}

TEST(small_buffers_failing_allocations_and_an_early_close_leave_each_message_one_true_outcome)
{
    size_t rejected = 0, cancelled = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct rng rng = rng_stream(seed, 2, 0);
        start(policies[seed % COUNT_OF(policies)], 0, 20000,
              (struct faults){0.03, 0.03, 0.03, 0.01, 0.02}, seed);
        uint64_t first = 1 + rng_below(&rng, seed % 2 ? 60 : 400);
        allocations_fail(first, first + 1 + rng_below(&rng, 20));
        send_at_random(&rng);
        if (seed % 4) {
            finish();
            assert_int_equal(count_outcomes(PARCEL_DELIVERED) + count_outcomes(PARCEL_REJECTED),
                             message_count);
            assert_int_equal(count_outcomes(PARCEL_REJECTED), nodes[0].inbound.rejected +
                                                                  nodes[1].inbound.rejected +
                                                                  nodes[2].inbound.rejected);
        }
        stop();
        rejected += count_outcomes(PARCEL_REJECTED);
        cancelled += count_outcomes(PARCEL_CANCELLED);
    }
    assert_true(rejected > 200 && cancelled > 200);
}

/* A frame of 142 bytes takes 1 ms at 1,136 kb/s. */
TEST(at_a_set_rate_a_short_message_passes_a_long_one_unless_the_policy_is_fifo)
{
    for (int fifo = 0; fifo < 2; fifo++) {
        start(fifo ? "fifo" : "alpha:10", 1136e3, 1 << 30, (struct faults){0}, 1);
        send_message(0, 1, 100 * PACKET_BYTES);
        assert_true(run_until(10500000));
        send_message(0, 1, PACKET_BYTES);
        finish();
        assert_near(messages[0].delivered_ns, fifo ? 99e6 : 100e6, 1e5);
        assert_near(messages[1].delivered_ns, fifo ? 100e6 : 11e6, 1e5);
        assert_int_equal(nodes[0].outbound.sent, 101);
        stop();
    }
}

TEST(a_silent_peer_is_given_up_after_ten_seconds_and_holds_up_no_other)
{
    start("fifo", 0, 1 << 30, (struct faults){0}, 1);
    ports[1].faults.loss = 1;
    send_message(0, 1, 100000);
    send_message(0, 1, 10);
    send_message(0, 2, 100000);
    finish();
    assert_true(messages[0].outcome == PARCEL_LOST && messages[1].outcome == PARCEL_LOST);
    assert_true(messages[2].deliveries && messages[2].delivered_ns < 1000000);
    assert_near(now_ns, 10e9, 0.1e9);

    assert_int_equal(nodes[1].inbound.held_bytes, 100000);
    for (int second = 0; second < 32; second++)
        transport_turn(&nodes[1], now_ns += NANOS_PER_S);
    assert_int_equal(nodes[1].inbound.held_bytes, 0);

    ports[1].faults.loss = 0;
    send_message(0, 1, 10);
    finish();
    assert_int_equal(messages[3].deliveries, 1);
    stop();
}

TEST(a_peer_that_starts_anew_loses_what_was_under_way_and_gets_what_follows)
{
    start("fifo", 1e6, 1 << 30, (struct faults){0}, 1);
    send_message(0, 1, 10000);
    assert_true(run_until(20000000));
    stop_node(1);
    start_node(1, "fifo", 0, 1 << 30);
    finish();
    assert_true(messages[0].outcome == PARCEL_LOST && !messages[0].deliveries &&
                now_ns < NANOS_PER_S);
    send_message(0, 1, 10000);
    finish();
    now_ns += 100 * NANOS_PER_S; /* its loop was blocked */
    send_message(0, 1, 10000);
    finish();
    assert_int_equal(count_outcomes(PARCEL_DELIVERED), 2);
    stop();
}

TEST(a_message_that_starves_for_a_minute_is_not_forgotten)
{
    start("sf", 11360, 1 << 30, (struct faults){0}, 1);
    send_message(0, 1, 700 * PACKET_BYTES);
    assert_true(run_until(NANOS_PER_S));
    send_message(0, 2, 600 * PACKET_BYTES);
    finish();
    assert_true(messages[1].delivered_ns < 62 * NANOS_PER_S &&
                count_outcomes(PARCEL_DELIVERED) == 2);
    stop();
}

RUN_TESTS(
    T(every_message_arrives_once_and_intact_over_a_bad_network),
    T(small_buffers_failing_allocations_and_an_early_close_leave_each_message_one_true_outcome),
    T(at_a_set_rate_a_short_message_passes_a_long_one_unless_the_policy_is_fifo),
    T(a_silent_peer_is_given_up_after_ten_seconds_and_holds_up_no_other),
    T(a_peer_that_starts_anew_loses_what_was_under_way_and_gets_what_follows),
    T(a_message_that_starves_for_a_minute_is_not_forgotten))
