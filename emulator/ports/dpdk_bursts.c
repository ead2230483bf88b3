#include "emulator/ports/dpdk_bursts.h"

/* Every mbuf of a pool has one layout, so where a frame goes is known without reading it. */
static uint8_t *ethernet_header_in(const struct dpdk_port *dpdk, struct rte_mbuf *mbuf)
{
    return (uint8_t *)(mbuf + 1) + dpdk->private_bytes + RTE_PKTMBUF_HEADROOM;
}

/* A free mbuf is already one segment with one reference; sending sets the rest that counts. */
size_t dpdk_reserve(struct port *port, struct frame *frames, size_t count)
{
    struct dpdk_port *dpdk = (struct dpdk_port *)port;
    if (rte_mempool_get_bulk(dpdk->pool, (void **)dpdk->reserved, (unsigned)count) != 0)
        return 0;
    for (size_t i = 0; i < count; i++)
        frames[i] = (struct frame){.bytes = ethernet_header_in(dpdk, dpdk->reserved[i]) +
                                            dpdk->header_bytes};
    return count;
}

static struct rte_ether_hdr ethernet_to(const struct dpdk_port *dpdk, const struct address *peer)
{
    struct rte_ether_hdr ethernet = {.src_addr = dpdk->own,
                                     .ether_type = rte_cpu_to_be_16(DPDK_ETHER_TYPE)};
    memcpy(&ethernet.dst_addr, dpdk->out == dpdk->in ? peer : &dpdk->port.address,
           RTE_ETHER_ADDR_LEN);
    return ethernet;
}

bool dpdk_transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                   struct error *error)
{
    (void)error;
    struct dpdk_port *dpdk = (struct dpdk_port *)port;
    for (size_t i = 0; i < count;) {
        const struct address *peer = frames[i].peer;
        struct rte_ether_hdr ethernet = ethernet_to(dpdk, peer);
        for (; i < count && frames[i].peer == peer; i++)
            memcpy(dpdk_fill(dpdk, dpdk->reserved[i], &frames[i]), &ethernet, sizeof ethernet);
    }
    *sent = rte_eth_tx_burst((uint16_t)dpdk->out, dpdk->queue, dpdk->reserved, (uint16_t)count);
    if (*sent < count)
        rte_pktmbuf_free_bulk(dpdk->reserved + *sent, (unsigned)(count - *sent));
    return true;
}

/*
 * A driver that uses only a part of each buffer chains a long frame. The whole frame fits the first
 * mbuf, so it is joined there.
 */
void dpdk_read_burst(struct dpdk_port *dpdk)
{
    if (dpdk->received_count)
        rte_pktmbuf_free_bulk(dpdk->received, dpdk->received_count);
    dpdk->received_count =
        rte_eth_rx_burst((uint16_t)dpdk->in, dpdk->queue, dpdk->received, PORT_BURST);
    for (size_t i = 0; i < dpdk->received_count; i++)
        if (rte_pktmbuf_linearize(dpdk->received[i]) != 0)
            dpdk->received[i]->data_len = 0;
}

/* A shared interface also shows other protocols, other hosts' frames, and our own broadcasts. */
static bool is_for_us(const struct dpdk_port *dpdk, const struct rte_mbuf *mbuf)
{
    const struct rte_ether_hdr *ethernet = rte_pktmbuf_mtod(mbuf, const struct rte_ether_hdr *);
    return mbuf->data_len >= RTE_ETHER_HDR_LEN &&
           ethernet->ether_type == rte_cpu_to_be_16(DPDK_ETHER_TYPE) &&
           (rte_is_same_ether_addr(&ethernet->dst_addr, &dpdk->own) ||
            (rte_is_broadcast_ether_addr(&ethernet->dst_addr) &&
             !rte_is_same_ether_addr(&ethernet->src_addr, &dpdk->own)));
}

bool dpdk_receive(struct port *port, struct frame *frames, size_t *count, struct error *error)
{
    (void)error;
    struct dpdk_port *dpdk = (struct dpdk_port *)port;
    dpdk_read_burst(dpdk);
    size_t found = 0;
    struct address *sender = dpdk->senders;
    for (size_t i = 0; i < dpdk->received_count; i++) {
        struct rte_ether_hdr *ethernet =
            rte_pktmbuf_mtod(dpdk->received[i], struct rte_ether_hdr *);
        if (!is_for_us(dpdk, dpdk->received[i]))
            continue;
        if (memcmp(sender, &ethernet->src_addr, RTE_ETHER_ADDR_LEN) != 0) {
            sender += found > 0;
            memcpy(sender, &ethernet->src_addr, RTE_ETHER_ADDR_LEN);
        }
        frames[found++] =
            (struct frame){.bytes = (uint8_t *)(ethernet + 1),
                           .length = (size_t)dpdk->received[i]->data_len - RTE_ETHER_HDR_LEN,
                           .peer = sender};
    }
    *count = found;
    return true;
}
