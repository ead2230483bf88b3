/*
 * The dpdk port against stand-ins for NICs that we have only read about. Each is a ring device,
 * which receives what it sends, behind wrapped ethdev calls that impose a driver's limits.
 */
#include <glob.h>
#include <unistd.h>

#include <rte_hypervisor.h>

#include "emulator/ports/dpdk_host.h"
#include "emulator/ports/dpdk_ipv4.h"
#include "emulator/ports/udp_address.h"
#include "tests/support/hosts.h"

static struct nic {
    uint16_t max_mtu;
    uint16_t working_mtu;  /* It does not start above this, unless it is 0. */
    unsigned jumbo_mbufs;  /* that it needs in its pool above the usual MTU */
    unsigned ring_entries; /* that it fills, whatever it was asked for */
    unsigned kernel_index; /* of the interface that it shares */

    uint32_t mtu; /* These are what was done to it. */
    struct rte_mempool *pool;
    bool is_isolated;
    uint16_t claimed_type, claimed_port;
} nic;

static bool hides_plugins, was_asked_for_netvsc;

// NOLINTBEGIN(bugprone-reserved-identifier)
#define WRAP(name, ...)                                                                            \
    __typeof__(name) __real_##name, __wrap_##name;                                                 \
    int __wrap_##name(__VA_ARGS__)

WRAP(rte_eth_dev_info_get, uint16_t id, struct rte_eth_dev_info *info)
{
    int status = __real_rte_eth_dev_info_get(id, info);
    info->max_mtu = nic.max_mtu;
    info->if_index = nic.kernel_index;
    return status;
}

WRAP(rte_eth_dev_configure, uint16_t id, uint16_t rx, uint16_t tx,
     const struct rte_eth_conf *config)
{
    nic.mtu = config->rxmode.mtu;
    return __real_rte_eth_dev_configure(id, rx, tx, config);
}

WRAP(rte_eth_rx_queue_setup, uint16_t id, uint16_t queue, uint16_t descriptors, unsigned socket,
     const struct rte_eth_rxconf *config, struct rte_mempool *pool)
{
    nic.pool = pool;
    return __real_rte_eth_rx_queue_setup(id, queue, descriptors, socket, config, pool);
}

/* It uses a buffer's whole kibibytes, and a frame must fit with virtio's 30 bytes more. */
WRAP(rte_eth_dev_start, uint16_t id)
{
    if (((rte_pktmbuf_data_room_size(nic.pool) - RTE_PKTMBUF_HEADROOM) & ~1023U) < nic.mtu + 30 ||
        (nic.working_mtu && nic.mtu > nic.working_mtu))
        return -EINVAL;
    if (nic.mtu > RTE_ETHER_MTU && nic.pool->size < nic.jumbo_mbufs)
        return -ENOMEM;
    for (unsigned i = 0; i < nic.ring_entries; i++)
        assert_exists(rte_pktmbuf_alloc(nic.pool));
    return __real_rte_eth_dev_start(id);
}

WRAP(rte_flow_isolate, uint16_t id, int set, struct rte_flow_error *fault)
{
    (void)id, (void)fault;
    nic.is_isolated = set && !nic.mtu; /* It is too late once the device is configured. */
    return 0;
}

WRAP(rte_eal_init, int count, char **arguments)
{
    for (int i = 0; i < count; i++)
        was_asked_for_netvsc |= strstr(arguments[i], "netvsc") != NULL;
    return __real_rte_eal_init(count, arguments);
}

/* The scratch folder stands for the folder of hugepage sizes. */
WRAP(glob64, const char *pattern, int flags, int (*on_error)(const char *, int), glob64_t *found)
{
    if (strstr(pattern, "/hugepages/"))
        pattern = text_of("%s%s", scratch_folder(), strstr(pattern, "/*"));
    return hides_plugins ? GLOB_NOMATCH : __real_glob64(pattern, flags, on_error, found);
}

__typeof__(rte_flow_create) __wrap_rte_flow_create;
struct rte_flow *__wrap_rte_flow_create(uint16_t id, const struct rte_flow_attr *attributes,
                                        const struct rte_flow_item *item,
                                        const struct rte_flow_action *actions,
                                        struct rte_flow_error *fault)
{
    (void)id, (void)attributes, (void)actions, (void)fault;
    for (; item->type != RTE_FLOW_ITEM_TYPE_END; item++) {
        if (item->type == RTE_FLOW_ITEM_TYPE_ETH && item->spec)
            nic.claimed_type = ntohs(((const struct rte_flow_item_eth *)item->spec)->type);
        if (item->type == RTE_FLOW_ITEM_TYPE_UDP)
            nic.claimed_port = ntohs(((const struct rte_flow_item_udp *)item->spec)->hdr.dst_port);
    }
    return (struct rte_flow *)&nic;
}

__typeof__(rte_hypervisor_get) __wrap_rte_hypervisor_get;
enum rte_hypervisor __wrap_rte_hypervisor_get(void)
{
    return RTE_HYPERVISOR_HYPERV;
}
// NOLINTEND(bugprone-reserved-identifier)

static struct address address_of(const char *text)
{
    struct address address;
    assert_ok(udp_parse_address(span_of(text), &address, &error));
    return address;
}

/* With an address, it speaks IPv4. */
static struct port *try_node(struct nic limits, const char *address)
{
    struct port_config config = {.role = PORT_NODE, .device = "net_ring0"};
    nic = limits;
    if (address) {
        config.address = address_of(address);
        config.ipv4.address = (union socket_address){config.address}.v4.sin_addr.s_addr;
    }
    return port_kind_dpdk.open(&config, &error);
}

static struct port *open_node(struct nic limits, const char *address)
{
    struct port *port = try_node(limits, address);
    assert_ok(port);
    return port;
}

/* This is the test that starts EAL. */
TEST(on_hyper_v_no_plugin_is_asked_for_that_is_not_installed)
{
    hides_plugins = true;
    struct port *port = open_node((struct nic){.max_mtu = 1500}, NULL);
    assert_false(was_asked_for_netvsc || dpdk_check_plugin("net_mlx5", "it", &error));
    assert_contains(error.message, "install librte-net-mlx5-2");
    assert_false(dpdk_check_plugin("net_af_xdp", "it", &error));
    assert_contains(error.message, "install librte-net-af-xdp2");
    hides_plugins = false;
    port->close(port);
}

TEST(a_node_asks_for_jumbo_frames_only_when_a_run_does_and_has_mbufs_for_bnxt)
{
    struct port *port = open_node((struct nic){.max_mtu = 9500, .jumbo_mbufs = 5120 + 1024}, NULL);
    assert_int_equal(nic.mtu, 1500);
    assert_int_equal(port_longest_possible_frame(port), 9500);
    const size_t lengths[] = {2019, 4096, 8192, 9500, 0};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        assert_ok(port->resize(port, lengths[i], &error));
        assert_int_equal(nic.mtu, lengths[i] ? lengths[i] : 1500);
        assert_int_equal(port->longest_frame, nic.mtu);
    }
    port->close(port);
}

TEST(a_device_that_refuses_the_mtu_that_it_claims_goes_on_with_the_usual_one)
{
    struct port *port = open_node((struct nic){.max_mtu = 9000, .working_mtu = 1500}, NULL);
    assert_false(port->resize(port, 4000, &error));
    assert_contains(error.message, "with an MTU of 4000");
    assert_true(port->longest_frame == 1500 && port_longest_possible_frame(port) == 1500);
    port->close(port);
}

TEST(credit_stays_within_a_ring_that_is_shorter_than_was_asked_for)
{
    for (unsigned entries = 32; entries <= 1024; entries *= 2) {
        struct port *port = open_node((struct nic){.max_mtu = 1500, .ring_entries = entries}, NULL);
        assert_in_range(port_capacity(port, 1500), entries / 2, entries - 1);
        port->close(port);
    }
}

/* A NIC such as mlx5 gives the kernel's interface the MTU that it is configured with. */
TEST(a_nic_that_the_kernel_shares_keeps_its_mtu_and_hands_over_only_our_frames)
{
    hosts_start("up", "1gbit");
    run_on('a', "ip link set wire mtu 4200");
    enter_host('a');
    struct nic shared = {.max_mtu = 9978, .kernel_index = if_nametoindex("wire")};
    struct port *port = open_node(shared, NULL);
    assert_true(nic.mtu == 4200 && port_longest_possible_frame(port) == 4200);
    assert_true(nic.is_isolated && nic.claimed_type == 0x88b5);
    port->close(port);
    assert_refused(try_node(shared, "192.0.2.9:7000"), "must be an address of its interface, wire");

    /* The stand-in carries nothing to host b, so its MAC address can come only from the kernel. */
    port = open_node(shared, "192.0.2.1:7000");
    assert_true(nic.is_isolated && !nic.claimed_type && nic.claimed_port == 7000);
    struct address peer = address_of("192.0.2.2");
    for (int tries = 0; !port->check_path(port, &peer, &error); tries++) {
        require(tries < 1000, "%s", error.message);
        usleep(10000);
    }
    port->close(port);
    enter_host(0);
}

/* Puts bytes on the device's ring, in a chain of mbufs that hold so many each. */
static void inject(struct port *port, const uint8_t *bytes, size_t length, size_t each)
{
    struct rte_mbuf *head = NULL;
    for (size_t at = 0; at < length; at += each) {
        struct rte_mbuf *part = rte_pktmbuf_alloc(nic.pool);
        size_t count = min_u64(each, length - at);
        memcpy(rte_pktmbuf_append(part, count), bytes + at, count);
        assert_true(!head || !rte_pktmbuf_chain(head, part));
        head = head ? head : part;
    }
    assert_int_equal(rte_eth_tx_burst(((struct dpdk_port *)port)->out, 0, &head, 1), 1);
}

static size_t receive(struct port *port, struct frame *frames)
{
    size_t count;
    assert_ok(port->receive(port, frames, &count, &error));
    return count;
}

TEST(a_chain_of_mbufs_is_one_frame)
{
    static uint8_t bytes[14 + 9000];
    struct frame frames[PORT_BURST];
    struct port *port = open_node((struct nic){.max_mtu = 9000}, NULL);
    assert_ok(port->resize(port, 9000, &error));
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)mix_u64(i);
    memcpy(bytes, port->address.bytes, 6);
    memcpy(bytes + 12, (uint8_t[]){0x88, 0xb5}, 2);
    for (size_t each = 1024; each <= 8192; each *= 2) {
        inject(port, bytes, sizeof bytes, each);
        assert_true(receive(port, frames) == 1 && frames->length == 9000);
        assert_memory_equal(frames->bytes, bytes + 14, 9000);
    }
    port->close(port);
}

/* The datagram has four bytes, and is padded. Its checksum was worked out apart from DPDK. */
TEST(a_datagram_is_taken_only_whole_and_with_a_sound_header)
{
    uint8_t bytes[60] = {[12] = 0x08, 0,    0x45, 0,  0, 32, 0,   0,   0x40, 0,  64,   17,
                         0xb6,        0xc9, 192,  0,  2, 2,  192, 0,   2,    1,  0x1b, 0x59,
                         0x1b,        0x58, 0,    12, 0, 0,  'd', 'a', 't',  'a'};
    struct frame frames[PORT_BURST];
    struct port *port = open_node((struct nic){.max_mtu = 1500}, "192.0.2.1:7000");
    memcpy(bytes, &((struct dpdk_port *)port)->own, 6);
    for (size_t length = 1; length <= sizeof bytes; length++) {
        inject(port, bytes, length, length);
        assert_int_equal(receive(port, frames), length >= 46);
    }
    assert_true(frames->length == 4 && !memcmp(frames->bytes, "data", 4));
    assert_string_equal(udp_format_address(frames->peer).text, "192.0.2.2:7001");
    for (size_t at = 12; at < 40; at++) {
        bytes[at] ^= 0x20;
        inject(port, bytes, sizeof bytes, sizeof bytes);
        assert_int_equal(receive(port, frames), at == 34 || at == 35); /* the source port */
        bytes[at] ^= 0x20;
    }
    port->close(port);
}

TEST(hugepages_of_any_size_count)
{
    for (int pages = 0; pages < 2; pages++) {
        assert_true(run_shell(
            text_of("cd '%s' && mkdir -p 2048kB 1048576kB && echo 0 >2048kB/free_hugepages && "
                    "echo %d >1048576kB/free_hugepages",
                    scratch_folder(), pages)));
        assert_int_equal(dpdk_has_free_hugepages(), pages);
    }
}

/* A plugin lists the devices that it drives, as JSON in a string of its own. */
static bool plugin_drives(const char *plugin, unsigned vendor, unsigned device)
{
    return run_shell(text_of("grep -aoh 'PMD_INFO_STRING=[[:print:]]*' " RTE_EAL_PMD_PATH
                             "/librte_%s.so | grep -qF '[%u, %u,'",
                             plugin, vendor, device));
}

TEST(the_plugin_that_is_named_for_a_nic_lists_it)
{
    const unsigned nics[][2] = {
        {0x8086, 0x100e}, {0x8086, 0x10d3}, {0x8086, 0x1521}, {0x8086, 0x1533}, {0x8086, 0x15f3},
        {0x8086, 0x10fb}, {0x8086, 0x10ed}, {0x8086, 0x1563}, {0x8086, 0x1572}, {0x8086, 0x158b},
        {0x8086, 0x154c}, {0x8086, 0x1889}, {0x8086, 0x1592}, {0x8086, 0x159b}, {0x15b3, 0x1007},
        {0x15b3, 0x1017}, {0x15b3, 0x101d}, {0x14e4, 0x168e}, {0x14e4, 0x16d7}, {0x14e4, 0x1750},
        {0x1d0f, 0xec20}, {0x1ae0, 0x0042}, {0x1af4, 0x1041}, {0x15ad, 0x07b0}};
    for (size_t i = 0; i < COUNT_OF(nics); i++) {
        const char *plugin = dpdk_plugin_for(nics[i][0], nics[i][1]);
        require(plugin && plugin_drives(plugin, nics[i][0], nics[i][1]), "%04x:%04x is not of %s",
                nics[i][0], nics[i][1], plugin ? plugin : "any");
    }
}

RUN_TESTS(T(on_hyper_v_no_plugin_is_asked_for_that_is_not_installed),
          T(a_node_asks_for_jumbo_frames_only_when_a_run_does_and_has_mbufs_for_bnxt),
          T(a_device_that_refuses_the_mtu_that_it_claims_goes_on_with_the_usual_one),
          T(credit_stays_within_a_ring_that_is_shorter_than_was_asked_for),
          T(a_nic_that_the_kernel_shares_keeps_its_mtu_and_hands_over_only_our_frames),
          T(a_chain_of_mbufs_is_one_frame),
          T(a_datagram_is_taken_only_whole_and_with_a_sound_header), T(hugepages_of_any_size_count),
          T(the_plugin_that_is_named_for_a_nic_lists_it))
