/* Ethernet frames in mbufs, on two ethdev ports of the ring driver whose rings are crossed. */
#include <stdio.h>
#include <stdlib.h>

#include <rte_errno.h>
#include <rte_eth_ring.h>
#include <rte_ethdev.h>
#include <rte_mbuf.h>

#include "emulator/clock.h"
#include "emulator/ports/dpdk_eal.h"
#include "emulator/ports/port.h"

/* IEEE 802's first EtherType for local experiments. */
#define ETHER_TYPE 0x88b5

#define LONGEST_FRAME 9600
#define RING_SLOTS 256
#define POOL_MBUFS 1023
#define POOL_CACHE 128

struct dpdk_port {
    struct port port;
    int id; /* of the ethdev; negative until it exists */
    struct rte_mempool *pool;
    struct rte_ether_hdr ethernet; /* for every frame out */
    struct rte_mbuf *reserved[PORT_BURST];
    struct rte_mbuf *received[PORT_BURST];
    uint16_t received_count;
};

struct dpdk_pair {
    struct port_pair pair;
    struct rte_mempool *pool;
    struct rte_ring *rings[2];
    struct dpdk_port ports[2];
};

static size_t reserve(struct port *port, struct frame *frames, size_t count)
{
    struct dpdk_port *dpdk = (struct dpdk_port *)port;
    if (rte_pktmbuf_alloc_bulk(dpdk->pool, dpdk->reserved, (unsigned)count) != 0)
        return 0;
    for (size_t i = 0; i < count; i++) {
        struct rte_ether_hdr *ethernet =
            rte_pktmbuf_mtod(dpdk->reserved[i], struct rte_ether_hdr *);
        *ethernet = dpdk->ethernet;
        frames[i].bytes = (uint8_t *)(ethernet + 1);
    }
    return count;
}

static bool transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *error)
{
    (void)error;
    struct dpdk_port *dpdk = (struct dpdk_port *)port;
    for (size_t i = 0; i < count; i++) {
        struct rte_mbuf *mbuf = dpdk->reserved[i];
        mbuf->data_len = (uint16_t)(RTE_ETHER_HDR_LEN + frames[i].length);
        mbuf->pkt_len = mbuf->data_len;
    }
    *sent = rte_eth_tx_burst((uint16_t)dpdk->id, 0, dpdk->reserved, (uint16_t)count);
    if (*sent < count)
        rte_pktmbuf_free_bulk(dpdk->reserved + *sent, (unsigned)(count - *sent));
    return true;
}

static bool receive(struct port *port, struct frame *frames, size_t *count, struct error *error)
{
    (void)error;
    struct dpdk_port *dpdk = (struct dpdk_port *)port;
    if (dpdk->received_count)
        rte_pktmbuf_free_bulk(dpdk->received, dpdk->received_count);
    dpdk->received_count = rte_eth_rx_burst((uint16_t)dpdk->id, 0, dpdk->received, PORT_BURST);
    for (*count = 0; *count < dpdk->received_count; ++*count) {
        const struct rte_mbuf *mbuf = dpdk->received[*count];
        struct rte_ether_hdr *ethernet = rte_pktmbuf_mtod(mbuf, struct rte_ether_hdr *);
        bool ours = mbuf->data_len >= RTE_ETHER_HDR_LEN &&
                    ethernet->ether_type == dpdk->ethernet.ether_type;
        /* Another protocol's frame comes up empty, and so is counted as stray. */
        frames[*count] = (struct frame){(uint8_t *)(ethernet + 1),
                                        ours ? (size_t)mbuf->data_len - RTE_ETHER_HDR_LEN : 0};
    }
    return true;
}

static bool wait_for_ports(struct port_pair *pair, int64_t until_ns, struct error *error)
{
    (void)pair, (void)error;
    struct timespec until = timespec_at(until_ns);
    if (until_ns)
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
    return true;
}

static void close_pair(struct port_pair *pair)
{
    struct dpdk_pair *dpdk = (struct dpdk_pair *)pair;
    for (size_t i = 0; i < 2; i++) {
        if (dpdk->ports[i].id >= 0) {
            rte_eth_dev_stop((uint16_t)dpdk->ports[i].id);
            rte_eth_dev_close((uint16_t)dpdk->ports[i].id);
        }
    }
    rte_ring_free(dpdk->rings[0]);
    rte_ring_free(dpdk->rings[1]);
    rte_mempool_free(dpdk->pool); /* with any mbuf still in a ring or a burst */
    free(dpdk);
}

static int start_ethdev(uint16_t id, struct rte_mempool *pool)
{
    int status = rte_eth_dev_configure(id, 1, 1, &(struct rte_eth_conf){0});
    if (status >= 0)
        status = rte_eth_rx_queue_setup(id, 0, RING_SLOTS, rte_socket_id(), NULL, pool);
    if (status >= 0)
        status = rte_eth_tx_queue_setup(id, 0, RING_SLOTS, rte_socket_id(), NULL);
    return status >= 0 ? rte_eth_dev_start(id) : status;
}

struct object_name {
    char text[RTE_RING_NAMESIZE];
};

/* DPDK's objects share one name space, and a ring port's name outlives the port. */
static struct object_name new_name(void)
{
    static unsigned made;
    struct object_name name;
    snprintf(name.text, sizeof name.text, "alphanic%u", made++);
    return name;
}

static bool open_port(struct dpdk_pair *dpdk, size_t end, struct error *error)
{
    struct dpdk_port *port = &dpdk->ports[end];
    port->port = (struct port){reserve, transmit, receive};
    port->pool = dpdk->pool;
    port->id = rte_eth_from_rings(new_name().text, &dpdk->rings[end], 1, &dpdk->rings[1 - end], 1,
                                  rte_socket_id());
    if (port->id < 0)
        return fail_dpdk(error, "create a ring port", -rte_errno);
    /* Locally administered addresses: the ring driver has none of its own. */
    port->ethernet = (struct rte_ether_hdr){
        .dst_addr = {{2, 0, 0, 0, 0, (uint8_t)(2 - end)}},
        .src_addr = {{2, 0, 0, 0, 0, (uint8_t)(1 + end)}},
        .ether_type = rte_cpu_to_be_16(ETHER_TYPE),
    };
    int status = start_ethdev((uint16_t)port->id, dpdk->pool);
    return status >= 0 || fail_dpdk(error, "start a ring port", status);
}

static bool set_up(struct dpdk_pair *dpdk, size_t frame_bytes, struct error *error)
{
    size_t room =
        max_u64(RTE_PKTMBUF_HEADROOM + RTE_ETHER_HDR_LEN + frame_bytes, RTE_MBUF_DEFAULT_BUF_SIZE);
    dpdk->pool = rte_pktmbuf_pool_create(new_name().text, POOL_MBUFS, POOL_CACHE, 0, (uint16_t)room,
                                         SOCKET_ID_ANY);
    if (!dpdk->pool)
        return fail_dpdk(error, "create its mbuf pool", -rte_errno);
    for (size_t i = 0; i < 2; i++) {
        dpdk->rings[i] = rte_ring_create(new_name().text, RING_SLOTS, SOCKET_ID_ANY,
                                         RING_F_SP_ENQ | RING_F_SC_DEQ);
        if (!dpdk->rings[i])
            return fail_dpdk(error, "create a ring", -rte_errno);
    }
    return open_port(dpdk, 0, error) && open_port(dpdk, 1, error);
}

static struct port_pair *open_pair(size_t frame_bytes, struct error *error)
{
    if (!dpdk_eal_start(error))
        return NULL;
    struct dpdk_pair *dpdk = calloc(1, sizeof *dpdk);
    if (!dpdk) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    dpdk->pair = (struct port_pair){
        {&dpdk->ports[0].port, &dpdk->ports[1].port}, wait_for_ports, close_pair};
    dpdk->ports[0].id = dpdk->ports[1].id = -1;
    if (set_up(dpdk, frame_bytes, error))
        return &dpdk->pair;
    close_pair(&dpdk->pair);
    return NULL;
}

const struct port_kind port_kind_dpdk = {"dpdk", LONGEST_FRAME, open_pair};
