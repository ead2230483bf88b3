#include "emulator/ports/dpdk_device.h"

#include <rte_dev.h>
#include <rte_errno.h>
#include <rte_eth_ring.h>

#include "emulator/ports/dpdk_host.h"
#include "emulator/ports/dpdk_log.h"

#define POOL_CACHE 256

/* Beyond the MTU: Ethernet's header and checksum, two VLAN tags, and a header such as virtio's. */
#define BUFFER_SLACK_BYTES 64

/* Drivers round a buffer's size down, to a multiple of this at worst, and chain what is longer. */
#define BUFFER_STEP_BYTES 1024

/* A driver may fill several rings: vmxnet3 two, and bnxt five for jumbo frames. */
#define RX_RINGS 2
#define JUMBO_RX_RINGS 5

/* Where a driver without hardware differs from a NIC's. */
static const struct software_driver {
    const char *name;
    uint16_t waiting_frames; /* whatever descriptors were asked for */
    bool needs_unsegmented;
    bool needs_whole_pages; /* No mbuf may cross a page. */
    bool links_to_client;   /* Its link is rightly down between runs. */
} software_drivers[] = {
    {.name = "net_af_packet", .waiting_frames = 512, .needs_unsegmented = true},
    {.name = "net_af_xdp", .waiting_frames = 256, .needs_whole_pages = true},
    {.name = "net_pcap", .waiting_frames = 512, .needs_unsegmented = true},
    {.name = "net_tap", .waiting_frames = 1000},
    {.name = "net_memif", .waiting_frames = 1024, .links_to_client = true},
};

/* Returns NULL for a driver that is not in the table. */
static const struct software_driver *software_driver_of(const struct dpdk_device *device)
{
    for (size_t i = 0; i < COUNT_OF(software_drivers); i++)
        if (!strcmp(device->info.driver_name, software_drivers[i].name))
            return &software_drivers[i];
    return NULL;
}

bool dpdk_device_is_bifurcated(const struct dpdk_device *device)
{
    return device->kernel.name[0] && !software_driver_of(device);
}

/* What the MTU must hold besides a frame. */
static size_t packet_header_bytes(const struct dpdk_device *device)
{
    return device->dpdk.header_bytes - (size_t)RTE_ETHER_HDR_LEN;
}

/* The MTU of an interface that the kernel has too is the host's to choose, so we keep to it. */
static uint32_t largest_mtu(const struct dpdk_device *device)
{
    const struct rte_eth_dev_info *info = &device->info;
    return (uint32_t)min_u64(
        min_u64(DPDK_LONGEST_FRAME, device->kernel.name[0] ? device->kernel.mtu : UINT32_MAX),
        min_u64(info->max_mtu, info->max_rx_pktlen - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN));
}

bool dpdk_device_probe(struct dpdk_device *device, struct error *error)
{
    /* EAL has tried a PCI device as it started. A second try gives a log of that device alone. */
    if (!dpdk_is_pci_address(device->name) || !rte_eth_dev_count_avail()) {
        dpdk_log_clear();
        rte_dev_probe(device->name);
    }
    uint16_t id = rte_eth_find_next(0);
    if (id == RTE_MAX_ETHPORTS || rte_eth_dev_info_get(id, &device->info) < 0) {
        dpdk_explain_missing(error, device->name);
        return false;
    }
    device->dpdk.in = device->dpdk.out = id;
    device->probed = device->info.device;
    if (!kernel_interface_read(device->info.if_index, &device->kernel))
        device->kernel = (struct kernel_interface){0};
    rte_eth_macaddr_get(id, &device->dpdk.own);
    device->dpdk.port.longest_resized_frame =
        largest_mtu(device) - min_u64(largest_mtu(device), packet_header_bytes(device));
    return dpdk_check_dma_mapping(error);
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

/* What to ask of a device. */
struct request {
    uint32_t mtu;
    uint16_t rx_descriptors, tx_descriptors;
    size_t buffer_bytes; /* of an mbuf, after its headroom */
    unsigned mbufs;
    bool packed; /* Its mbufs may cross pages. */
};

/*
 * The usual pool keeps an mbuf from crossing a page. With small pages each then starts one, and all
 * contend for the same few lines of the cache.
 */
static struct rte_mempool *packed_pool(unsigned mbufs, uint16_t room)
{
    struct rte_pktmbuf_pool_private sizes = {.mbuf_data_room_size = room};
    return rte_mempool_create(new_name().text, mbufs, sizeof(struct rte_mbuf) + room, POOL_CACHE,
                              sizeof sizes, rte_pktmbuf_pool_init, &sizes, rte_pktmbuf_init, NULL,
                              SOCKET_ID_ANY, RTE_MEMPOOL_F_NO_IOVA_CONTIG);
}

static bool create_pool(struct dpdk_port *dpdk, const struct request *request, struct error *error)
{
    uint16_t room = (uint16_t)(RTE_PKTMBUF_HEADROOM + request->buffer_bytes);
    dpdk_log_clear();
    dpdk->pool = request->packed ? packed_pool(request->mbufs, room)
                                 : rte_pktmbuf_pool_create(new_name().text, request->mbufs,
                                                           POOL_CACHE, 0, room, SOCKET_ID_ANY);
    if (!dpdk_check_dma_mapping(error))
        return false;
    if (dpdk->pool)
        return true;
    if (dpdk_check_plugin("mempool_ring", "a pool of mbufs", error)) {
        error_set(error, ERROR_FAILURE, "dpdk: there is no room for %zu MiB of mbufs; %s",
                  1 + (request->mbufs * (sizeof(struct rte_mbuf) + room) >> 20),
                  rte_eal_has_hugepages()
                      ? "reserve more hugepages with 'dpdk-hugepages.py --setup'"
                      : "give more memory with --eal='-m 512'");
        dpdk_log_explain(error);
    }
    return false;
}

static size_t buffer_bytes_for(size_t mtu)
{
    return max_u64(RTE_MBUF_DEFAULT_DATAROOM, mtu + BUFFER_SLACK_BYTES);
}

/* Enough for every ring, the bursts in hand, the frames that wait for ARP, and the cache. */
static unsigned mbufs_for(unsigned rx_descriptors, unsigned tx_descriptors)
{
    return rx_descriptors + tx_descriptors + 2 * PORT_BURST + DPDK_MOST_HELD + 2 * POOL_CACHE;
}

static struct request request_for(const struct dpdk_device *device, size_t frame_bytes)
{
    const struct software_driver *software = software_driver_of(device);
    size_t wanted_mtu = max_u64(RTE_ETHER_MTU, frame_bytes + packet_header_bytes(device));
    struct request request = {
        .mtu =
            (uint32_t)min_u64(largest_mtu(device), device->kernel.name[0] ? SIZE_MAX : wanted_mtu),
        .rx_descriptors = DPDK_DESCRIPTORS,
        .tx_descriptors = DPDK_DESCRIPTORS,
        .packed = !rte_eal_has_hugepages() && !dpdk_is_pci_address(device->name) &&
                  !(software && software->needs_whole_pages)};
    rte_eth_dev_adjust_nb_rx_tx_desc((uint16_t)device->dpdk.in, &request.rx_descriptors,
                                     &request.tx_descriptors);
    request.buffer_bytes = max_u64(buffer_bytes_for(request.mtu), device->info.min_rx_bufsize);
    if (!software)
        request.buffer_bytes = RTE_ALIGN_CEIL(request.buffer_bytes, BUFFER_STEP_BYTES);
    unsigned rings = request.mtu > RTE_ETHER_MTU ? JUMBO_RX_RINGS : RX_RINGS;
    request.mbufs = mbufs_for(rings * request.rx_descriptors, request.tx_descriptors);
    return request;
}

static int set_up_queues(uint16_t id, const struct request *request, uint64_t tx_offloads,
                         struct rte_mempool *pool)
{
    unsigned socket = (unsigned)rte_eth_dev_socket_id(id);
    struct rte_eth_conf config = {.rxmode.mtu = request->mtu, .txmode.offloads = tx_offloads};
    int status = rte_eth_dev_configure(id, 1, 1, &config);
    if (status >= 0)
        status = rte_eth_rx_queue_setup(id, 0, request->rx_descriptors, socket, NULL, pool);
    return status < 0 ? status
                      : rte_eth_tx_queue_setup(id, 0, request->tx_descriptors, socket, NULL);
}

/* A driver may give a shorter ring than it was asked for, and not say so. It fills what it has. */
static size_t granted_descriptors(const struct dpdk_device *device, const struct request *request)
{
    const struct software_driver *software = software_driver_of(device);
    struct rte_eth_rxq_info queue;
    size_t granted = request->rx_descriptors, filled = rte_mempool_in_use_count(device->dpdk.pool);
    if (software)
        return software->waiting_frames;
    if (rte_eth_rx_queue_info_get((uint16_t)device->dpdk.in, 0, &queue) == 0 && queue.nb_desc)
        granted = min_u64(granted, queue.nb_desc);
    return filled ? min_u64(granted, filled) : granted;
}

/* Some descriptors wait to be refilled. And e1000 uses a power of two of a buffer, so that a frame
 * may take two. */
static size_t waiting_frames(size_t descriptors, const struct request *request)
{
    bool may_chain = request->mtu + BUFFER_SLACK_BYTES > rte_align64prevpow2(request->buffer_bytes);
    return (descriptors - min_u64(PORT_BURST, descriptors / 2)) / (may_chain ? 2 : 1);
}

static bool fail_flow(const struct dpdk_device *device, const struct rte_flow_error *fault,
                      struct error *error)
{
    return fail_run(error,
                    "dpdk: %s cannot keep our frames apart from those of the kernel's %s (%s); use "
                    "a virtual function, or the udp backend",
                    device->name, device->kernel.name,
                    fault->message ? fault->message : "it has no flow rules");
}

bool dpdk_device_start(struct dpdk_device *device, size_t frame_bytes, struct error *error)
{
    struct dpdk_port *dpdk = &device->dpdk;
    const struct software_driver *software = software_driver_of(device);
    uint16_t id = (uint16_t)dpdk->in;
    struct request request = request_for(device, frame_bytes);
    struct rte_flow_error fault = {0};
    if (dpdk_device_is_bifurcated(device) && rte_flow_isolate(id, 1, &fault) < 0)
        return fail_flow(device, &fault, error);
    if (!create_pool(dpdk, &request, error))
        return false;
    device->tx_offloads = !device->ipv4 || software
                              ? 0
                              : device->info.tx_offload_capa &
                                    (RTE_ETH_TX_OFFLOAD_IPV4_CKSUM | RTE_ETH_TX_OFFLOAD_UDP_CKSUM);
    int status = set_up_queues(id, &request, device->tx_offloads, dpdk->pool);
    /* Starting would otherwise turn the kernel's own setting off. */
    if (status >= 0 && software && device->kernel.is_promiscuous)
        rte_eth_promiscuous_enable(id);
    if (status >= 0)
        status = rte_eth_dev_start(id);
    if (!dpdk_check_dma_mapping(error))
        return false;
    if (status < 0) {
        error_set(error, ERROR_FAILURE, "dpdk: cannot start %s with an MTU of %u: %s%s",
                  device->name, request.mtu, rte_strerror(-status),
                  software && software->links_to_client
                      ? "; a memif client needs its server to be running"
                  : request.mtu > RTE_ETHER_MTU ? "; try a smaller --packet-size"
                                                : "");
        dpdk_log_explain(error);
        return false;
    }
    dpdk->port.longest_frame = request.mtu - packet_header_bytes(device);
    dpdk->port.most_waiting_frames =
        waiting_frames(granted_descriptors(device, &request), &request);
    dpdk->port.needs_unsegmented = device->ipv4 && software && software->needs_unsegmented;
    return true;
}

bool dpdk_device_claim(struct dpdk_device *device, const struct rte_flow_item *pattern,
                       struct error *error)
{
    const struct rte_flow_action actions[] = {
        {.type = RTE_FLOW_ACTION_TYPE_QUEUE, .conf = &(struct rte_flow_action_queue){.index = 0}},
        {.type = RTE_FLOW_ACTION_TYPE_END}};
    struct rte_flow_error fault = {0};
    return !dpdk_device_is_bifurcated(device) ||
           rte_flow_create((uint16_t)device->dpdk.in, &(struct rte_flow_attr){.ingress = 1},
                           pattern, actions, &fault) ||
           fail_flow(device, &fault, error);
}

static int ring_port(struct rte_ring **rx, struct rte_ring **tx)
{
    return rte_eth_from_rings(new_name().text, rx, 1, tx, 1, rte_socket_id());
}

bool dpdk_device_start_loop(struct dpdk_device *device, size_t frame_bytes, struct error *error)
{
    struct dpdk_port *dpdk = &device->dpdk;
    struct request request = {.rx_descriptors = DPDK_DESCRIPTORS,
                              .tx_descriptors = DPDK_DESCRIPTORS,
                              .buffer_bytes = buffer_bytes_for(frame_bytes),
                              .mbufs = mbufs_for(DPDK_DESCRIPTORS, DPDK_DESCRIPTORS),
                              .packed = true};
    if (!create_pool(dpdk, &request, error))
        return false;
    for (size_t i = 0; i < COUNT_OF(device->rings); i++) {
        device->rings[i] = rte_ring_create(new_name().text, DPDK_DESCRIPTORS, SOCKET_ID_ANY,
                                           RING_F_SP_ENQ | RING_F_SC_DEQ);
        if (!device->rings[i])
            return fail_dpdk(error, "create a ring", -rte_errno);
    }
    dpdk->out = ring_port(&device->rings[0], &device->rings[1]);
    dpdk->in = ring_port(&device->rings[1], &device->rings[0]);
    if (dpdk->out < 0 || dpdk->in < 0)
        return fail_dpdk(error, "create a ring port", -rte_errno);
    const uint16_t ids[] = {(uint16_t)dpdk->out, (uint16_t)dpdk->in};
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        int status = set_up_queues(ids[i], &request, 0, dpdk->pool);
        if (status < 0 || (status = rte_eth_dev_start(ids[i])) < 0)
            return fail_dpdk(error, "start a ring port", status);
    }
    /* The ring driver has no address of its own. */
    dpdk->own = (struct rte_ether_addr){.addr_bytes = {2, 0, 0, 0, 0, 1}};
    dpdk->port.longest_frame = frame_bytes;
    dpdk->port.most_waiting_frames = DPDK_DESCRIPTORS - PORT_BURST;
    return true;
}

bool dpdk_device_check_link(const struct dpdk_device *device, struct error *error)
{
    const struct software_driver *software = software_driver_of(device);
    struct kernel_interface kernel;
    struct rte_eth_link link = {0};
    bool is_up = rte_eth_link_get_nowait((uint16_t)device->dpdk.in, &link) < 0 ||
                 link.link_status == RTE_ETH_LINK_UP;
    /* A software driver always calls its link up, so the kernel is asked. */
    if (software && kernel_interface_read(device->info.if_index, &kernel))
        is_up = kernel.is_running;
    if (software && software->links_to_client && strstr(device->name, "role=server"))
        is_up = true;
    return is_up ||
           fail_run(error,
                    "dpdk: the link of %s is down; check the cable, and that the far end is up",
                    device->name);
}

static void close_ethdev(int id)
{
    if (id >= 0) {
        rte_eth_dev_stop((uint16_t)id);
        rte_eth_dev_close((uint16_t)id);
    }
}

void dpdk_device_close(struct dpdk_device *device)
{
    struct dpdk_port *dpdk = &device->dpdk;
    close_ethdev(dpdk->in);
    close_ethdev(dpdk->out == dpdk->in ? -1 : dpdk->out);
    if (device->probed)
        rte_dev_remove(device->probed);
    rte_ring_free(device->rings[0]);
    rte_ring_free(device->rings[1]);
    rte_mempool_free(dpdk->pool); /* with any mbuf still in a ring or a burst */
    dpdk->in = dpdk->out = -1;
    dpdk->pool = NULL;
    dpdk->received_count = 0;
    dpdk->port.longest_frame = 0;
    device->probed = NULL;
    device->rings[0] = device->rings[1] = NULL;
}
