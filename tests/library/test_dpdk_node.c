/* Two nodes of libalphanic-dpdk, on the second queues of two ring ports that are crossed. */
#include <errno.h>

#include <alphanic_dpdk.h>
#include <rte_eth_ring.h>
#include <rte_ethdev.h>

#include "tests/support/check.h"

#define QUEUE 1
#define MBUFS 2047

static struct rte_mempool *pool;
static struct rte_ring *rings[2][2];
static struct rte_ether_addr addresses[2];
static alphanic_dpdk *nodes[2];
static uint8_t data[1000000];
static size_t received_bytes, outcomes[4];
static enum alphanic_loss last_loss;

static void start_port(uint16_t port)
{
    assert_int_equal(rte_eth_from_rings(port ? "b" : "a", rings[port], 2, rings[!port], 2, 0),
                     port);
    assert_int_equal(rte_eth_dev_configure(port, 2, 2, &(struct rte_eth_conf){0}), 0);
    for (uint16_t queue = 0; queue < 2; queue++)
        assert_true(!rte_eth_rx_queue_setup(port, queue, 512, 0, NULL, pool) &&
                    !rte_eth_tx_queue_setup(port, queue, 512, 0, NULL));
    assert_true(!rte_eth_dev_start(port) && !rte_eth_macaddr_get(port, &addresses[port]));
}

/* The mbufs have a private area, and the rings are short enough to refuse frames. */
static void start(void)
{
    char *arguments[] = {"test",        "--no-huge",      "-m",           "128", "--no-pci",
                         "--no-shconf", "--no-telemetry", "--log-level=3"};
    const char *const names[] = {"r0", "r1", "r2", "r3"};
    received_bytes = 0;
    memset(outcomes, 0, sizeof outcomes);
    if (pool)
        return;
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)mix_u64(i);
    assert_true(rte_eal_init(COUNT_OF(arguments), arguments) >= 0);
    pool = rte_pktmbuf_pool_create("frames", MBUFS, 0, 64, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
    assert_exists(pool);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        rings[i / 2][i % 2] = rte_ring_create(names[i], 64, 0, RING_F_SP_ENQ | RING_F_SC_DEQ);
    start_port(0);
    start_port(1);
}

static void check_no_mbuf_is_lost(void)
{
    for (uint16_t port = 0; port < 2; port++)
        for (struct rte_mbuf *mbuf; rte_eth_rx_burst(port, QUEUE, &mbuf, 1);)
            rte_pktmbuf_free(mbuf);
    assert_int_equal(rte_mempool_avail_count(pool), MBUFS);
}

static void on_message(void *unused, const struct rte_ether_addr *from, void *message, size_t bytes)
{
    (void)unused;
    assert_true(rte_is_same_ether_addr(from, &addresses[0]) && !memcmp(message, data, bytes));
    received_bytes += bytes;
    free(message);
}

static void on_outcome(void *closes, enum alphanic_outcome outcome)
{
    outcomes[outcome]++;
    last_loss = alphanic_dpdk_loss(nodes[0]);
    if (closes)
        alphanic_dpdk_close(nodes[0]);
}

static uint64_t submit(size_t bytes, uint64_t timeout_ns, void *closes)
{
    uint64_t id = alphanic_dpdk_submit(nodes[0], &addresses[1], data, bytes, 0, timeout_ns,
                                       on_outcome, closes);
    require(id, "%s", alphanic_dpdk_error());
    return id;
}

TEST(messages_cross_whole_under_each_transport)
{
    const char *const options[] = {"transport=window", "transport=dctcp", "transport=grant"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        start();
        nodes[0] = alphanic_dpdk_open(0, QUEUE, pool, options[i], NULL, NULL);
        nodes[1] = alphanic_dpdk_open(1, QUEUE, pool, "rx-buffer-bytes=900KB", on_message, NULL);
        require(nodes[0] && nodes[1], "%s", alphanic_dpdk_error());
        submit(sizeof data, 0, NULL);
        submit(800000, 0, NULL);
        submit(0, 0, NULL);
        submit(1401, 0, NULL);
        assert_true(alphanic_dpdk_cancel(nodes[0], submit(5, 0, NULL)));
        while (alphanic_dpdk_count(nodes[0], ALPHANIC_MESSAGES_PENDING)) {
            alphanic_dpdk_poll(nodes[0]);
            alphanic_dpdk_poll(nodes[1]);
        }
        assert_true(outcomes[ALPHANIC_DELIVERED] == 3 && outcomes[ALPHANIC_REJECTED] == 1 &&
                    outcomes[ALPHANIC_CANCELLED] == 1 && received_bytes == 801401);
        alphanic_dpdk_close(nodes[0]);
        alphanic_dpdk_close(nodes[1]);
        check_no_mbuf_is_lost();
    }
}

TEST(a_callback_may_close_its_node_after_a_timeout)
{
    start();
    nodes[0] = alphanic_dpdk_open(0, QUEUE, pool, NULL, NULL, NULL);
    submit(sizeof data, 1000000, nodes);
    while (!outcomes[ALPHANIC_LOST])
        alphanic_dpdk_poll(nodes[0]);
    assert_int_equal(last_loss, ALPHANIC_LOSS_TIMEOUT);
    check_no_mbuf_is_lost();
}

static void check_refused(bool succeeded, const char *part)
{
    assert_true(!succeeded && errno == EINVAL);
    assert_contains(alphanic_dpdk_error(), part);
}

TEST(a_node_names_what_is_wrong)
{
    start();
    check_refused(alphanic_dpdk_open(7, 0, pool, NULL, NULL, NULL), "no DPDK port 7");
    check_refused(alphanic_dpdk_open(0, 2, pool, NULL, NULL, NULL), "TX queue 2");
    check_refused(alphanic_dpdk_open(0, 0, NULL, NULL, NULL, NULL), "needs a pool");
    check_refused(alphanic_dpdk_open(0, 0, pool, "packet-size=1461", NULL, NULL), "MTU, 1500");
    nodes[0] = alphanic_dpdk_open(0, QUEUE, pool, NULL, NULL, NULL);
    check_refused(alphanic_dpdk_submit(nodes[0], NULL, data, 1, 0, 0, on_outcome, NULL), "unicast");
    submit(1, 0, NULL);
    alphanic_dpdk_close(nodes[0]);
    assert_int_equal(outcomes[ALPHANIC_CANCELLED], 1);
}

RUN_TESTS(T(messages_cross_whole_under_each_transport),
          T(a_callback_may_close_its_node_after_a_timeout), T(a_node_names_what_is_wrong))
