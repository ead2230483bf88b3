#include "tests/support/messengers.h"

#include "tests/support/allocations.h"
#include "tests/support/check.h"

#define TURN_NS 1000

struct memory_port ports[NODES];
struct messenger nodes[NODES];
struct tracked messages[MOST_MESSAGES];
size_t message_count;
int64_t now_ns;

/* A message is a slice of this that starts at its own number. */
static uint32_t noise[MOST_MESSAGES + 50000];
static int64_t held_before;

static void on_message(void *node, const struct address *from, void *data, size_t bytes)
{
    uint32_t number = *(uint32_t *)data % 1024;
    assert_in_range(number, 0, message_count - 1);
    struct tracked *message = &messages[number];
    assert_true(node == &nodes[message->dst] && from->bytes[0] == message->src);
    assert_int_equal(bytes, message->request.bytes);
    assert_true(!memcmp(data, &noise[number], bytes));
    message->deliveries++;
    message->delivered_ns = now_ns;
    free(data);
}

static void on_settled(void *node, struct send_request *request, enum send_outcome outcome)
{
    struct tracked *message = OWNER_OF(request, struct tracked, request);
    assert_ptr_equal(node, &nodes[message->src]);
    assert_true(!message->outcomes++ && (outcome != SEND_DELIVERED || message->deliveries));
    message->outcome = outcome;
    message->settled_ns = now_ns;
    free((void *)request->data);
}

struct messenger_config config_of(enum transport_id transport, const char *policy)
{
    struct messenger_config config = {.transport = {.id = transport,
                                                    .packet_bytes = PACKET_BYTES,
                                                    .round_trip_ps = 20000,
                                                    .give_up_ps = GIVE_UP_NS,
                                                    .window_bytes = UINT64_C(400) * PACKET_BYTES,
                                                    .unscheduled_bytes = UINT64_C(8) * PACKET_BYTES,
                                                    .overcommit = 2,
                                                    .forgets = true},
                                      .buffer_bytes = 1 << 30};
    assert_ok(policy_parse(span_of(policy), &config.policy, &error));
    return config;
}

static void start_node(uint8_t node, struct messenger_config config)
{
    static uint64_t lives;
    config.salt = ++lives;
    messenger_init(&nodes[node], &ports[node].port, &config,
                   (struct messenger_hooks){
                       .deliver = on_message, .settled = on_settled, .context = &nodes[node]});
}

void start_nodes(struct messenger_config config, struct faults faults, uint64_t seed)
{
    for (uint32_t i = 0; i < COUNT_OF(noise); i++)
        noise[i] = (uint32_t)mix_u64(i) << 10 | i % 1024;
    allocations_fail(0, 0);
    held_before = allocations_held();
    message_count = now_ns = 0;
    for (uint8_t node = 0; node < NODES; node++) {
        memory_port_init(ports, node, faults, seed);
        start_node(node, config);
    }
}

void restart_node(uint8_t node, struct messenger_config config)
{
    messenger_free(&nodes[node]);
    start_node(node, config);
}

void stop_nodes(void)
{
    for (uint8_t node = 0; node < NODES; node++)
        messenger_free(&nodes[node]);
    allocations_fail(0, 0);
    assert_int_equal(allocations_held(), held_before);
    for (size_t i = 0; i < message_count; i++) {
        assert_int_equal(messages[i].outcomes, 1);
        assert_in_range(messages[i].deliveries, 0, messages[i].outcome != SEND_REJECTED);
    }
}

void send_by(uint8_t src, uint8_t dst, uint64_t bytes, int64_t deadline_ns, bool urgent)
{
    uint8_t *data = malloc(bytes);
    if (!data)
        return;
    memcpy(data, &noise[message_count], bytes);
    struct tracked *message = &messages[message_count];
    *message = (struct tracked){
        .request = {.data = data, .bytes = bytes, .deadline_ns = deadline_ns, .urgent = urgent},
        .src = src,
        .dst = dst};
    if (messenger_send(&nodes[src], &message->request, &ports[dst].port.address, now_ns, &error)) {
        message_count++;
        return;
    }
    assert_string_equal(error.message, "out of memory");
    free(data);
}

void send_message(uint8_t src, uint8_t dst, uint64_t bytes)
{
    send_by(src, dst, bytes, 0, false);
}

/* Returns when a node is next due. */
static int64_t take_turns(int64_t *wakes_ns)
{
    int64_t next_ns = NEVER_NS;
    for (size_t node = 0; node < NODES; node++)
        if (ports[node].count || wakes_ns[node] <= now_ns)
            wakes_ns[node] = messenger_turn(&nodes[node], now_ns);
    for (size_t node = 0; node < NODES; node++)
        next_ns = picos_min(next_ns, ports[node].count ? now_ns : wakes_ns[node]);
    return picos_max(next_ns, now_ns + TURN_NS);
}

bool run_until(int64_t end_ns)
{
    for (int64_t wakes_ns[NODES] = {0};;) {
        int64_t next_ns = take_turns(wakes_ns);
        uint64_t pending = 0;
        for (size_t node = 0; node < NODES; node++)
            pending += nodes[node].counts.pending;
        if (!pending)
            return false;
        require(next_ns != NEVER_NS, "the nodes sleep with messages pending");
        now_ns = picos_min(next_ns, end_ns);
        if (next_ns > end_ns)
            return true;
    }
}

void run_to_end(void)
{
    require(!run_until(now_ns + 60 * GIVE_UP_NS), "messages are pending for ever");
}

void idle_for(int64_t duration_ns)
{
    int64_t end_ns = now_ns + duration_ns, wakes_ns[NODES] = {0};
    while (now_ns < end_ns)
        now_ns = picos_min(take_turns(wakes_ns), end_ns);
}

size_t count_outcomes(enum send_outcome outcome)
{
    size_t count = 0;
    for (size_t i = 0; i < message_count; i++)
        count += messages[i].outcomes && messages[i].outcome == outcome;
    return count;
}
