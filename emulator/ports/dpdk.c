/* Opens and closes any ethdev port. A loop is two ports of the ring driver, crossed. */
#include <stdio.h>
#include <stdlib.h>

#include <rte_dev.h>
#include <rte_errno.h>
#include <rte_eth_ring.h>

#include "emulator/clock.h"
#include "emulator/ports/dpdk_bursts.h"
#include "emulator/ports/dpdk_eal.h"
#include "emulator/wire.h"

#define LONGEST_FRAME 9600
#define DESCRIPTORS 1024
#define AF_PACKET_FRAMES 512 /* it ignores the descriptor count */
#define POOL_MBUFS 4095
#define POOL_CACHE 256

#define LINK_PATIENCE_NS (10 * NANOS_PER_S)
#define LINK_POLL_NS (NANOS_PER_S / 50)

/* A sleep is blind to frames, so it is short. */
#define LONGEST_SLEEP_NS (NANOS_PER_S / 2000)

static void sleep_until(int64_t until_ns)
{
    struct timespec until = timespec_at(until_ns);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

static bool wait_for_frames(struct port *port, int64_t until_ns, struct error *error)
{
    (void)error;
    if (until_ns && !((struct dpdk_port *)port)->received_count)
        sleep_until(picos_min(until_ns, monotonic_ns() + LONGEST_SLEEP_NS));
    return true;
}

static void close_ethdev(int id)
{
    if (id >= 0) {
        rte_eth_dev_stop((uint16_t)id);
        rte_eth_dev_close((uint16_t)id);
    }
}

static void close_port(struct port *port)
{
    struct dpdk_port *dpdk = (struct dpdk_port *)port;
    close_ethdev(dpdk->in);
    close_ethdev(dpdk->out == dpdk->in ? -1 : dpdk->out);
    if (dpdk->device)
        rte_dev_remove(dpdk->device);
    rte_ring_free(dpdk->rings[0]);
    rte_ring_free(dpdk->rings[1]);
    rte_mempool_free(dpdk->pool); /* with any mbuf still in a ring or a burst */
    free(dpdk);
}

static bool start_ethdev(uint16_t id, struct rte_mempool *pool, uint32_t mtu, struct error *error)
{
    uint16_t rx_count = DESCRIPTORS, tx_count = DESCRIPTORS;
    unsigned socket = (unsigned)rte_eth_dev_socket_id(id);
    int status = rte_eth_dev_configure(id, 1, 1, &(struct rte_eth_conf){.rxmode.mtu = mtu});
    if (status >= 0)
        status = rte_eth_dev_adjust_nb_rx_tx_desc(id, &rx_count, &tx_count);
    if (status >= 0)
        status = rte_eth_rx_queue_setup(id, 0, rx_count, socket, NULL, pool);
    if (status >= 0)
        status = rte_eth_tx_queue_setup(id, 0, tx_count, socket, NULL);
    if (status >= 0)
        status = rte_eth_dev_start(id);
    return status >= 0 ||
           fail_dpdk(error, "start the port (a memif client needs its server to be running)",
                     status);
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

/*
 * The usual pool keeps an mbuf from crossing a page. With small pages each then starts one, and all
 * contend for the same few lines of the cache.
 */
static struct rte_mempool *packed_pool(uint16_t room)
{
    struct rte_pktmbuf_pool_private sizes = {.mbuf_data_room_size = room};
    return rte_mempool_create(new_name().text, POOL_MBUFS, sizeof(struct rte_mbuf) + room,
                              POOL_CACHE, sizeof sizes, rte_pktmbuf_pool_init, &sizes,
                              rte_pktmbuf_init, NULL, SOCKET_ID_ANY, RTE_MEMPOOL_F_NO_IOVA_CONTIG);
}

static bool create_pool(struct dpdk_port *dpdk, bool does_dma, struct error *error)
{
    size_t room = max_u64(RTE_PKTMBUF_HEADROOM + RTE_ETHER_HDR_LEN + RTE_ETHER_CRC_LEN +
                              dpdk->port.longest_frame,
                          RTE_MBUF_DEFAULT_BUF_SIZE);
    dpdk->pool = does_dma ? rte_pktmbuf_pool_create(new_name().text, POOL_MBUFS, POOL_CACHE, 0,
                                                    (uint16_t)room, SOCKET_ID_ANY)
                          : packed_pool((uint16_t)room);
    return dpdk->pool ||
           fail_dpdk(error, "create its mbuf pool, probably for want of hugepage memory",
                     -rte_errno);
}

static bool open_loop(struct dpdk_port *dpdk, struct error *error)
{
    for (size_t i = 0; i < 2; i++) {
        dpdk->rings[i] = rte_ring_create(new_name().text, DESCRIPTORS, SOCKET_ID_ANY,
                                         RING_F_SP_ENQ | RING_F_SC_DEQ);
        if (!dpdk->rings[i])
            return fail_dpdk(error, "create a ring", -rte_errno);
    }
    dpdk->out = rte_eth_from_rings(new_name().text, &dpdk->rings[0], 1, &dpdk->rings[1], 1,
                                   rte_socket_id());
    dpdk->in = rte_eth_from_rings(new_name().text, &dpdk->rings[1], 1, &dpdk->rings[0], 1,
                                  rte_socket_id());
    if (dpdk->out < 0 || dpdk->in < 0)
        return fail_dpdk(error, "create a ring port", -rte_errno);
    dpdk->own =
        (struct rte_ether_addr){{2, 0, 0, 0, 0, 1}}; /* the ring driver has no address of its own */
    return create_pool(dpdk, false, error) &&
           start_ethdev((uint16_t)dpdk->out, dpdk->pool, 0, error) &&
           start_ethdev((uint16_t)dpdk->in, dpdk->pool, 0, error);
}

/* The query that waits can block for nine seconds, deaf to Ctrl-C. */
static bool await_link(uint16_t id, const char *device, struct error *error)
{
    struct rte_eth_link link = {0};
    for (int64_t end_ns = monotonic_ns() + LINK_PATIENCE_NS; monotonic_ns() < end_ns;
         sleep_until(monotonic_ns() + LINK_POLL_NS))
        if (rte_eth_link_get_nowait(id, &link) < 0 || link.link_status == RTE_ETH_LINK_UP)
            return true;
    return fail_run(
        error, "dpdk: the link of %s is down; check the cable, and that the far end is up", device);
}

static bool open_device(struct dpdk_port *dpdk, const struct port_config *config,
                        struct error *error)
{
    bool pci = dpdk_is_pci_address(config->device);
    struct rte_eth_dev_info info;
    uint16_t id = pci || rte_dev_probe(config->device) == 0 ? (uint16_t)rte_eth_find_next(0)
                                                            : RTE_MAX_ETHPORTS;
    if (id == RTE_MAX_ETHPORTS || rte_eth_dev_info_get(id, &info) < 0) {
        dpdk_explain_missing(error, config->device);
        return false;
    }
    dpdk->in = dpdk->out = id;
    dpdk->device = pci ? NULL : info.device;
    if (strstr(info.driver_name, "af_packet"))
        dpdk->port.most_waiting_frames = AF_PACKET_FRAMES - PORT_BURST;
    if (pci)
        dpdk->port.most_waiting_frames =
            min_u64(DESCRIPTORS, max_u64(2 * PORT_BURST, info.rx_desc_lim.nb_max)) - PORT_BURST;
    size_t most =
        min_u64(LONGEST_FRAME,
                min_u64(info.max_mtu, info.max_rx_pktlen - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN));
    if (config->role == PORT_DRIVER && config->frame_bytes > most)
        return fail_input(error,
                          "--packet-size: a frame of %zu bytes is larger than the MTU of %s, %zu",
                          config->frame_bytes, config->device, most);
    dpdk->port.longest_frame = config->role == PORT_DRIVER ? config->frame_bytes : most;
    rte_eth_macaddr_get(id, &dpdk->own);
    return create_pool(dpdk, pci || strstr(info.driver_name, "af_xdp") || rte_eal_has_hugepages(),
                       error) &&
           start_ethdev(
               id, dpdk->pool,
               dpdk->port.longest_frame > RTE_ETHER_MTU ? (uint32_t)dpdk->port.longest_frame : 0,
               error) &&
           (config->role == PORT_NODE || await_link(id, config->device, error));
}

static struct port *open_port(const struct port_config *config, struct error *error)
{
    if (!dpdk_eal_start(config, error))
        return NULL;
    struct dpdk_port *dpdk = calloc(1, sizeof *dpdk);
    if (!dpdk) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    dpdk->port = (struct port){&port_kind_dpdk,
                               dpdk_reserve,
                               dpdk_transmit,
                               dpdk_receive,
                               wait_for_frames,
                               close_port,
                               .longest_frame = config->frame_bytes,
                               .most_waiting_frames = DESCRIPTORS - PORT_BURST,
                               .buffer_bytes = SIZE_MAX,
                               .framing_bytes = ETHERNET_FRAMING_BYTES};
    dpdk->in = dpdk->out = -1;
    if (config->role == PORT_LOOP ? open_loop(dpdk, error) : open_device(dpdk, config, error)) {
        memcpy(&dpdk->port.address, &dpdk->own, RTE_ETHER_ADDR_LEN);
        return &dpdk->port;
    }
    close_port(&dpdk->port);
    return NULL;
}

static bool parse_address(struct span text, struct address *address, struct error *error)
{
    char mac[RTE_ETHER_ADDR_FMT_SIZE + 1];
    struct rte_ether_addr parsed;
    snprintf(mac, sizeof mac, "%.*s", SPAN_SHOWN(text));
    if (rte_ether_unformat_addr(span_is(text, "auto") ? "ff:ff:ff:ff:ff:ff" : mac, &parsed) != 0)
        return fail_input(error, "'%.*s' is neither a MAC address nor auto", SPAN_SHOWN(text));
    *address = (struct address){0};
    memcpy(address, &parsed, sizeof parsed);
    return true;
}

static struct address_text format_address(const struct address *address)
{
    const uint8_t *mac = address->bytes;
    struct address_text text;
    snprintf(text.text, sizeof text.text, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
             mac[3], mac[4], mac[5]);
    return text;
}

static bool is_broadcast(const struct address *address)
{
    return address->bytes[0] & 1;
}

const struct port_kind port_kind_dpdk = {"dpdk",         LONGEST_FRAME, open_port,   parse_address,
                                         format_address, address_equal, is_broadcast};
