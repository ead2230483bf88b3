/* The programs' frames, from their bytes through the model and out again, on a clock of the test's
 * own. */
#include <netinet/in.h>

#include "emulator/programs/bridge.h"
#include "tests/support/allocations.h"
#include "tests/support/rig.h"

#define MTU 1500
#define HEADERS 40 /* IPv4 and TCP */
#define MSS (MTU - HEADERS)

static struct bridge bridge;
static picos now_ps;

static struct written {
    picos time_ps;
    unsigned port, sequence, payload_bytes, flags;
} written[1024];
static size_t written_count;

static unsigned word_at(const uint8_t *at)
{
    return at[0] << 8 | at[1];
}

static void put_word(uint8_t *at, unsigned value)
{
    at[0] = value >> 8;
    at[1] = value;
}

/* The plain sum of RFC 1071. */
static unsigned sum_of(const uint8_t *bytes, size_t length, unsigned sum)
{
    for (size_t at = 0; at < length; at += 2)
        sum += word_at(bytes + at);
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return sum;
}

static unsigned pseudo_header_sum(const uint8_t *ip)
{
    return sum_of(ip + 12, 8, IPPROTO_TCP + word_at(ip + 2) - 20);
}

/* From node 0, with FIN and PSH set. Each byte of the payload is its sequence number's lowest. */
static size_t make_frame(uint8_t *bytes, uint32_t dst, unsigned port, unsigned sequence,
                         unsigned payload_bytes, unsigned mss)
{
    struct virtio_net_hdr offload = {.flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
                                     .csum_start = 20,
                                     .csum_offset = 16,
                                     .gso_type = payload_bytes > mss ? VIRTIO_NET_HDR_GSO_TCPV4 : 0,
                                     .gso_size = mss};
    uint8_t *ip = memset((uint8_t *)memcpy(bytes, &offload, sizeof offload) + sizeof offload, 0,
                         HEADERS),
            *tcp = ip + 20;
    ip[0] = 0x45;
    ip[9] = IPPROTO_TCP;
    put_word(ip + 2, HEADERS + payload_bytes);
    memcpy(ip + 12, address_of_node(4, 0).bytes, 4);
    memcpy(ip + 16, address_of_node(4, dst).bytes, 4);
    put_word(ip + 10, ~sum_of(ip, 20, 0));
    put_word(tcp, port);
    put_word(tcp + 4, sequence >> 16);
    put_word(tcp + 6, sequence);
    put_word(tcp + 12, 0x5019);
    put_word(tcp + 16, pseudo_header_sum(ip));
    for (unsigned i = 0; i < payload_bytes; i++)
        tcp[20 + i] = sequence + i;
    return sizeof offload + HEADERS + payload_bytes;
}

static bool on_write(void *unused, uint32_t node, const struct ip_slice *slice)
{
    static uint8_t bytes[LONGEST_IP_FRAME];
    (void)unused;
    memcpy(bytes, slice->headers, slice->header_bytes);
    memcpy(bytes + slice->header_bytes, slice->payload, slice->payload_bytes);
    const uint8_t *ip = bytes + OFFLOAD_HEADER_BYTES, *tcp = ip + 20;
    struct written own = {now_ps, word_at(tcp), word_at(tcp + 4) << 16 | word_at(tcp + 6),
                          word_at(ip + 2) - HEADERS, tcp[13]};
    assert_int_equal(ip[19], node + 1);
    assert_int_equal(slice->header_bytes + slice->payload_bytes,
                     OFFLOAD_HEADER_BYTES + word_at(ip + 2));
    assert_int_equal(sum_of(ip, 20, 0), 0xffff);
    assert_int_equal(word_at(tcp + 16), pseudo_header_sum(ip));
    for (unsigned i = 0; i < own.payload_bytes; i++)
        assert_int_equal(tcp[20 + i], (uint8_t)(own.sequence + i));
    assert_true(written_count < COUNT_OF(written));
    written[written_count++] = own;
    return true;
}

static picos read_clock(void *unused)
{
    (void)unused;
    return now_ps;
}

static struct rig *new_rig(const char *policy)
{
    struct rig *rig = rig_new();
    rig_policy(rig, policy);
    rig->model.link.packet_bytes = MTU;
    size_classes_init(&rig->model.size_classes,
                      &(struct size_range){.min_packets = 1, .max_packets = 64}, 1);
    return rig;
}

static bool open_bridge(const struct rig *rig, uint64_t tx_buffer_packets)
{
    static const struct monitor monitor;
    now_ps = 0;
    written_count = 0;
    return bridge_init(
        &bridge,
        &(struct bridge_config){&rig->model, &monitor, tx_buffer_packets, on_write, read_clock},
        &error);
}

static bool send_frame(uint32_t dst, unsigned port, unsigned sequence, unsigned payload_bytes,
                       unsigned mss)
{
    uint8_t *buffer = bridge_buffer(&bridge);
    return buffer ? bridge_take(&bridge, 0,
                                make_frame(buffer, dst, port, sequence, payload_bytes, mss), now_ps,
                                &error)
                  : fail_memory(&error);
}

static bool drain(struct result *result)
{
    for (picos wake_ps; (wake_ps = bridge_next_wake(&bridge)) != PICOS_NEVER;) {
        now_ps = picos_max(now_ps + 1, wake_ps);
        if (!bridge_advance(&bridge, now_ps, &error))
            return false;
    }
    return bridge_finish(&bridge, result, &error);
}

static void close_bridge(struct rig *rig)
{
    bridge_free(&bridge);
    rig_free(rig);
}

/* A packet takes 1 us. The short frame of the first flow may not pass its long one, but the other
 * flow's may. */
TEST(a_policy_orders_flows_and_each_flow_keeps_its_own_order)
{
    struct rig *rig = new_rig("sf");
    assert_ok(open_bridge(rig, 1000) && send_frame(1, 1, 0, 40 * MSS, MSS));
    now_ps = 10 * US + 1;
    assert_ok(send_frame(1, 1, 40 * MSS, 100, MSS) && send_frame(1, 2, 0, 2 * MSS, MSS) &&
              drain(&rig->result));
    assert_int_equal(written_count, 3);
    const struct written expected[] = {{13 * US, 2, 0, 2 * MSS, 0x19},
                                       {42 * US, 1, 0, 40 * MSS, 0x19},
                                       {43 * US, 1, 40 * MSS, 100, 0x19}};
    assert_memory_equal(written, expected, sizeof expected);
    close_bridge(rig);
}

TEST(a_lost_packet_costs_its_own_segment_and_no_other)
{
    for (unsigned mss = 500; mss <= MSS; mss += MSS - 500) {
        struct rig *rig = new_rig("rr");
        rig_topology(rig, "leaf-spine:2:2:1", "spray", PATTERN_PAIR);
        rig->model.link.loss = 0.05;
        rig->model.link.jitter = (struct dist){DIST_EXPONENTIAL, .scale_ps = 5 * US};
        rig->model.switches = (struct switch_config){UNLIMITED, FLOW_DROP};
        assert_ok(open_bridge(rig, 1000));
        for (unsigned frame = 0; frame < 30; frame++)
            assert_ok(send_frame(1, 1, frame * 20 * mss, 20 * mss, mss));
        assert_ok(drain(&rig->result));
        unsigned bytes = 0, next = 0;
        for (const struct written *own = written; own < written + written_count; own++) {
            assert_true(own->sequence >= next);
            next = own->sequence + own->payload_bytes;
            bytes += own->payload_bytes;
            assert_int_equal(own->flags, next % (20 * mss) ? 0x10 : 0x19);
        }
        assert_near(rig->result.packets.lost_link, 600 * (1 - pow(0.95, 4)), 30);
        assert_int_equal(bytes, (600 - rig->result.packets.lost_link) * mss);
        close_bridge(rig);
    }
}

/* The first flow's 5 frames of 10 packets leave no room, so it loses the oldest of those that wait.
 */
TEST(a_full_nic_takes_from_the_flow_that_holds_the_most)
{
    struct rig *rig = new_rig("sf-cap");
    assert_ok(open_bridge(rig, 50));
    for (unsigned frame = 0; frame < 5; frame++)
        assert_ok(send_frame(1, 1, frame * 10 * MSS, 10 * MSS, MSS));
    assert_ok(send_frame(1, 2, 0, 1, MSS) && send_frame(1, 2, 1, 1, MSS) && drain(&rig->result));
    assert_int_equal(rig->result.messages.outcomes[OUTCOME_LOST_TX_BUFFER], 1);
    assert_int_equal(written_count, 6);
    for (size_t i = 0; i < written_count; i++)
        assert_int_not_equal(written[i].sequence, 10 * MSS);
    close_bridge(rig);
}

TEST(frames_that_make_no_sense_are_counted_and_go_nowhere)
{
    const struct {
        size_t at;
        uint8_t value;
    } faults[] = {{1, 3},  {6, 21},    {10, 0x55},        {10, 0x44},
                  {12, 1}, {16, 0x20}, {19, IPPROTO_UDP}, {42, 0x40}};
    struct rig *rig = new_rig("fifo");
    assert_ok(open_bridge(rig, 50));
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        uint8_t *buffer = bridge_buffer(&bridge);
        size_t length = make_frame(buffer, 1, 1, 0, 3 * MSS, MSS);
        buffer[faults[i].at] = faults[i].value;
        assert_ok(bridge_take(&bridge, 0, length, 0, &error));
    }
    assert_ok(send_frame(1, 1, 0, MSS + 1, MSS + 1) && send_frame(2, 1, 0, 1, MSS) &&
              send_frame(0, 1, 0, 1, MSS) && drain(&rig->result));
    assert_int_equal(bridge.counts.malformed, COUNT_OF(faults) + 1);
    assert_int_equal(bridge.counts.unroutable, 2);
    assert_int_equal(rig->result.messages.offered + written_count, 0);
    close_bridge(rig);
}

TEST(a_port_scan_is_forgotten_and_the_busy_flow_is_not)
{
    struct flows flows = flows_create();
    struct flow_result busiest[MOST_BUSY_FLOWS];
    for (uint32_t i = 0; i < 300000; i++)
        flows_find(&flows, &(struct flow_key){.src_port = i, .dst_port = i >> 16}, 0, 1)
            ->result.bytes = i == 5 ? 1000 : 40;
    assert_true(flows.table.count <= 65536);
    assert_int_equal(flows_busiest(&flows, busiest), MOST_BUSY_FLOWS);
    assert_int_equal(busiest[0].key.src_port, 5);
    flows_free(&flows);
}

TEST(without_memory_it_says_so_and_leaks_nothing)
{
    struct rig *rig = new_rig("alpha:10");
    bool ok = false;
    for (uint64_t first = 1; !ok; first++) {
        struct result result = {0};
        int64_t held = allocations_held();
        allocations_fail(first, UINT64_MAX);
        ok = open_bridge(rig, 50) && send_frame(1, 1, 0, 40 * MSS, MSS) &&
             send_frame(1, 2, 0, 2000, 500) && drain(&result);
        bridge_free(&bridge);
        result_free(&result);
        allocations_fail(0, 0);
        assert_true(ok ? first > 20 : !strcmp(error.message, "out of memory"));
        assert_int_equal(allocations_held(), held);
    }
    rig_free(rig);
}

RUN_TESTS(T(a_policy_orders_flows_and_each_flow_keeps_its_own_order),
          T(a_lost_packet_costs_its_own_segment_and_no_other),
          T(a_full_nic_takes_from_the_flow_that_holds_the_most),
          T(frames_that_make_no_sense_are_counted_and_go_nowhere),
          T(a_port_scan_is_forgotten_and_the_busy_flow_is_not),
          T(without_memory_it_says_so_and_leaks_nothing))
