/* Ethernet frames in mbufs, out and in, on an ethdev port that has been started. */
#pragma once

#include <rte_ethdev.h>
#include <rte_mbuf.h>

#include "emulator/ports/port.h"

/* IEEE 802's first EtherType for local experiments. */
#define DPDK_ETHER_TYPE 0x88b5

/* Frames that may wait for a neighbour's MAC address. */
#define DPDK_MOST_HELD 512

struct dpdk_port {
    struct port port;
    int out, in;    /* ethdev ids: the same, unless it is a loop; negative until they exist */
    uint16_t queue; /* of both ports, for RX and TX */
    struct rte_mempool *pool;
    uint16_t private_bytes; /* in each of its mbufs */
    uint16_t header_bytes;  /* before each frame, from Ethernet's on */
    struct rte_ether_addr own;
    struct rte_mbuf *reserved[PORT_BURST];
    struct rte_mbuf *received[PORT_BURST];
    struct address senders[PORT_BURST];
    uint16_t received_count;
};

/* Makes a reserved mbuf hold its frame. Returns where the caller is to write the headers. */
static inline void *dpdk_fill(const struct dpdk_port *dpdk, struct rte_mbuf *mbuf,
                              const struct frame *frame)
{
    uint16_t length = (uint16_t)(dpdk->header_bytes + frame->length);
    mbuf->data_off = RTE_PKTMBUF_HEADROOM;
    mbuf->ol_flags = 0;
    mbuf->data_len = length;
    mbuf->pkt_len = length;
    return frame->bytes - dpdk->header_bytes;
}

/* Frees `received`, and fills it anew. Each mbuf then holds a whole frame, or has a length of 0. */
void dpdk_read_burst(struct dpdk_port *dpdk);

/* These are the operations of struct port. Transmit and receive speak raw Ethernet. */
size_t dpdk_reserve(struct port *port, struct frame *frames, size_t count);
bool dpdk_transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                   struct error *error);
bool dpdk_receive(struct port *port, struct frame *frames, size_t *count, struct error *error);
