/*
 * The scheduler in a plain DPDK transmit loop, on the first port. The arguments are EAL's. A ring
 * port loops back to itself, and needs no root or hugepages:
 *
 *     dpdk_transmit --no-huge -m 128 --no-pci --no-shconf --no-telemetry --vdev net_ring0
 */
#include <inttypes.h>
#include <stdio.h>

#include <alphanic.h>
#include <rte_cycles.h>
#include <rte_ethdev.h>

#define PORT 0
#define BURST 8
#define PACKET_BYTES 1400
#define PACKETS_PER_S 100000 /* a little less than the link carries */
#define MESSAGES 1000

struct message {
    uint32_t bytes;
    uint64_t ended_at; /* of the packets sent */
};

static struct message messages[MESSAGES];
static uint8_t data[20 * PACKET_BYTES]; /* of every message, here */
static struct rte_mempool *pool;
static uint64_t sent, received;

static bool start_port(void)
{
    unsigned socket = rte_socket_id();
    pool = rte_pktmbuf_pool_create("frames", 2047, 64, 0, RTE_MBUF_DEFAULT_BUF_SIZE, (int)socket);
    return pool && !rte_eth_dev_configure(PORT, 1, 1, &(struct rte_eth_conf){0}) &&
           !rte_eth_rx_queue_setup(PORT, 0, 512, socket, NULL, pool) &&
           !rte_eth_tx_queue_setup(PORT, 0, 512, socket, NULL) && !rte_eth_dev_start(PORT);
}

/* Your own header, with the message's id and the offset, would go after Ethernet's. */
static void fill(struct rte_mbuf *mbuf, uint64_t offset, uint64_t bytes)
{
    struct rte_ether_hdr ethernet = {.ether_type = rte_cpu_to_be_16(0x88b5)};
    rte_eth_macaddr_get(PORT, &ethernet.src_addr);
    ethernet.dst_addr = ethernet.src_addr;
    char *frame = rte_pktmbuf_append(mbuf, (uint16_t)(sizeof ethernet + bytes));
    memcpy(frame, &ethernet, sizeof ethernet);
    memcpy(frame + sizeof ethernet, data + offset, bytes);
}

static void receive(void)
{
    struct rte_mbuf *mbufs[BURST];
    uint16_t count = rte_eth_rx_burst(PORT, 0, mbufs, BURST);
    rte_pktmbuf_free_bulk(mbufs, count);
    received += count;
}

/* Packets in the TX ring can no longer be overtaken, so it gets a burst only as it runs dry. */
static void transmit_all(alphanic_scheduler *scheduler)
{
    uint64_t link_free = 0, packet_cycles = rte_get_timer_hz() / PACKETS_PER_S;
    for (; alphanic_scheduler_queued_packets(scheduler); receive()) {
        struct rte_mbuf *mbufs[BURST];
        uint64_t now = rte_get_timer_cycles();
        if (now + packet_cycles < link_free || rte_pktmbuf_alloc_bulk(pool, mbufs, BURST) != 0)
            continue;
        uint16_t count = 0;
        for (struct alphanic_run run; alphanic_scheduler_next(scheduler, BURST - count, &run);) {
            for (uint64_t at = 0; at < run.packets * PACKET_BYTES; at += PACKET_BYTES)
                fill(mbufs[count++], run.offset + at,
                     run.bytes - at < PACKET_BYTES ? run.bytes - at : PACKET_BYTES);
            if (run.ends_message)
                ((struct message *)run.message)->ended_at = sent + count;
        }
        rte_pktmbuf_free_bulk(mbufs + count, BURST - count);
        for (uint16_t taken = 0; taken < count;)
            taken += rte_eth_tx_burst(PORT, 0, mbufs + taken, count - taken);
        sent += count;
        link_free = (link_free > now ? link_free : now) + count * packet_cycles;
    }
}

int main(int argc, char **argv)
{
    if (rte_eal_init(argc, argv) < 0 || !start_port())
        rte_exit(1, "cannot start a port\n");
    alphanic_scheduler *scheduler = alphanic_scheduler_new("alpha:10", PACKET_BYTES);
    for (size_t i = 0; i < MESSAGES; i++) {
        messages[i].bytes = i % 10 ? 200 : sizeof data;
        if (!scheduler || !alphanic_scheduler_push(scheduler, &messages[i], messages[i].bytes, 0))
            rte_exit(1, "%s\n", alphanic_error());
    }
    transmit_all(scheduler);
    printf("sent %" PRIu64 " packets and received %" PRIu64
           "; the last short message was packet %" PRIu64 "\n",
           sent, received, messages[MESSAGES - 1].ended_at);
    alphanic_scheduler_free(scheduler);
    return rte_eth_dev_stop(PORT) || rte_eth_dev_close(PORT) || rte_eal_cleanup();
}
