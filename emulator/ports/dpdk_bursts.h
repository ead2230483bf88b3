/* Ethernet frames in mbufs, out and in, on an ethdev port that has been started. */
#pragma once

#include <rte_ethdev.h>
#include <rte_mbuf.h>

#include "emulator/ports/port.h"

struct dpdk_port {
    struct port port;
    int out, in; /* ethdev ids: the same, unless it is a loop; negative until they exist */
    struct rte_device *device; /* a virtual one that was added for this port */
    uint16_t queue;            /* of each */
    struct rte_mempool *pool;
    uint16_t private_bytes; /* in each of its mbufs */
    struct rte_ring *rings[2];
    struct rte_ether_addr own;
    struct rte_mbuf *reserved[PORT_BURST];
    struct rte_mbuf *received[PORT_BURST];
    struct address senders[PORT_BURST];
    uint16_t received_count;
};

/* As in struct port. */
size_t dpdk_reserve(struct port *port, struct frame *frames, size_t count);
bool dpdk_transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                   struct error *error);
bool dpdk_receive(struct port *port, struct frame *frames, size_t *count, struct error *error);
