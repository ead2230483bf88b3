/*
 * A node on the first DPDK port, which sends messages to its own address. The arguments are EAL's.
 * A ring port loops back to itself, and needs no root or hugepages:
 *
 *     dpdk_node --no-huge -m 128 --no-pci --no-shconf --no-telemetry --vdev net_ring0
 */
#include <stdio.h>
#include <stdlib.h>

#include <alphanic_dpdk.h>
#include <rte_ethdev.h>

#define PORT 0
#define QUEUE 0
#define MESSAGES 100
#define TIMEOUT_NS 5000000000

static uint8_t data[MESSAGES * 1000];
static size_t delivered, received_bytes;

static struct rte_mempool *start_port(void)
{
    unsigned socket = rte_socket_id();
    struct rte_mempool *pool =
        rte_pktmbuf_pool_create("frames", 2047, 64, 0, RTE_MBUF_DEFAULT_BUF_SIZE, (int)socket);
    bool ok = pool && !rte_eth_dev_configure(PORT, 1, 1, &(struct rte_eth_conf){0}) &&
              !rte_eth_rx_queue_setup(PORT, QUEUE, 512, socket, NULL, pool) &&
              !rte_eth_tx_queue_setup(PORT, QUEUE, 512, socket, NULL) && !rte_eth_dev_start(PORT);
    return ok ? pool : NULL;
}

static void on_message(void *context, const struct rte_ether_addr *from, void *message,
                       size_t bytes)
{
    (void)context, (void)from;
    received_bytes += bytes;
    free(message);
}

static void on_outcome(void *context, enum alphanic_outcome outcome)
{
    (void)context;
    delivered += outcome == ALPHANIC_DELIVERED;
}

int main(int argc, char **argv)
{
    struct rte_mempool *pool = rte_eal_init(argc, argv) < 0 ? NULL : start_port();
    struct rte_ether_addr own;
    if (!pool || rte_eth_macaddr_get(PORT, &own) != 0)
        rte_exit(1, "cannot start a port\n");
    alphanic_dpdk *node =
        alphanic_dpdk_open(PORT, QUEUE, pool, "policy=alpha:10", on_message, NULL);
    for (size_t i = 1; i <= MESSAGES; i++)
        if (!node ||
            !alphanic_dpdk_submit(node, &own, data, i * 1000, 0, TIMEOUT_NS, on_outcome, NULL))
            rte_exit(1, "%s\n", alphanic_dpdk_error());
    while (alphanic_dpdk_count(node, ALPHANIC_MESSAGES_PENDING))
        alphanic_dpdk_poll(node);
    alphanic_dpdk_close(node);
    printf("%zu messages were delivered, and %zu bytes came\n", delivered, received_bytes);
    return rte_eth_dev_stop(PORT) || rte_eth_dev_close(PORT) || rte_eal_cleanup();
}
