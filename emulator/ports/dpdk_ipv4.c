#include "emulator/ports/dpdk_ipv4.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include <rte_ip.h>
#include <rte_udp.h>

#include "emulator/clock.h"
#include "emulator/ports/dpdk_arp.h"
#include "emulator/ports/udp_address.h"
#include "nicsim/random/rng.h"

#define TIME_TO_LIVE 64

/* The dynamic ports of RFC 6335. */
#define FIRST_DYNAMIC_PORT 49152
#define DYNAMIC_PORTS 16384

struct dpdk_ipv4 {
    struct ipv4_config config;
    in_port_t udp_port;
    struct arp arp;
};

struct __attribute__((packed, aligned(2))) headers {
    struct rte_ether_hdr ethernet;
    struct rte_ipv4_hdr ip;
    struct rte_udp_hdr udp;
};

_Static_assert(sizeof(struct headers) == RTE_ETHER_HDR_LEN + IPV4_UDP_HEADER_BYTES,
               "the headers have no padding");

/* Without a gateway, a host beyond the subnet is answered by the way that its frames came. */
static uint32_t next_hop_to(const struct ipv4_config *config, uint32_t address)
{
    return config->gateway && (address ^ config->address) & config->mask ? config->gateway
                                                                         : address;
}

static void set_checksums(const struct dpdk_device *device, struct rte_mbuf *mbuf)
{
    struct headers *headers = rte_pktmbuf_mtod(mbuf, struct headers *);
    mbuf->tx_offload = 0;
    mbuf->l2_len = sizeof headers->ethernet;
    mbuf->l3_len = sizeof headers->ip;
    mbuf->ol_flags = device->tx_offloads ? RTE_MBUF_F_TX_IPV4 : 0;
    if (device->tx_offloads & RTE_ETH_TX_OFFLOAD_IPV4_CKSUM)
        mbuf->ol_flags |= RTE_MBUF_F_TX_IP_CKSUM;
    else
        headers->ip.hdr_checksum = rte_ipv4_cksum(&headers->ip);
    if (device->tx_offloads & RTE_ETH_TX_OFFLOAD_UDP_CKSUM) {
        mbuf->ol_flags |= RTE_MBUF_F_TX_UDP_CKSUM;
        headers->udp.dgram_cksum = rte_ipv4_phdr_cksum(&headers->ip, mbuf->ol_flags);
    } else {
        headers->udp.dgram_cksum = rte_ipv4_udptcp_cksum(&headers->ip, &headers->udp);
    }
}

/* Writes all but the destination's MAC address. */
static void write_headers(const struct dpdk_device *device, const struct frame *frame,
                          struct rte_mbuf *mbuf)
{
    union socket_address peer = {.address = *frame->peer};
    uint16_t udp_bytes = (uint16_t)(sizeof(struct rte_udp_hdr) + frame->length);
    struct headers headers = {
        .ethernet = {.src_addr = device->dpdk.own, .ether_type = RTE_BE16(RTE_ETHER_TYPE_IPV4)},
        .ip = {.version_ihl = RTE_IPV4_VHL_DEF,
               .type_of_service = (uint8_t)(frame->dscp << 2),
               .total_length = rte_cpu_to_be_16((uint16_t)(sizeof headers.ip + udp_bytes)),
               .fragment_offset = RTE_BE16(RTE_IPV4_HDR_DF_FLAG),
               .time_to_live = TIME_TO_LIVE,
               .next_proto_id = IPPROTO_UDP,
               .src_addr = device->ipv4->config.address,
               .dst_addr = peer.v4.sin_addr.s_addr},
        .udp = {.src_port = device->ipv4->udp_port,
                .dst_port = peer.v4.sin_port,
                .dgram_len = rte_cpu_to_be_16(udp_bytes)}};
    memcpy(dpdk_fill(&device->dpdk, mbuf, frame), &headers, sizeof headers);
    set_checksums(device, mbuf);
}

/* Sends frames that are all for one peer. Returns how many the device took, or ARP did. */
static size_t send_to_peer(struct dpdk_device *device, const struct frame *frames,
                           struct rte_mbuf **mbufs, uint16_t count)
{
    struct dpdk_ipv4 *ipv4 = device->ipv4;
    uint16_t id = (uint16_t)device->dpdk.out;
    int64_t now_ns = monotonic_ns();
    uint32_t next_hop = next_hop_to(
        &ipv4->config, (union socket_address){.address = *frames->peer}.v4.sin_addr.s_addr);
    const struct rte_ether_addr *mac = arp_resolve(&ipv4->arp, next_hop, now_ns);
    for (size_t i = 0; i < count; i++) {
        write_headers(device, &frames[i], mbufs[i]);
        if (mac)
            rte_pktmbuf_mtod(mbufs[i], struct rte_ether_hdr *)->dst_addr = *mac;
    }
    if (device->tx_offloads)
        count = rte_eth_tx_prepare(id, device->dpdk.queue, mbufs, count);
    if (mac)
        return rte_eth_tx_burst(id, device->dpdk.queue, mbufs, count);
    for (size_t i = 0; i < count; i++)
        arp_hold(&ipv4->arp, mbufs[i], next_hop, now_ns);
    return count;
}

static bool transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *error)
{
    (void)error;
    struct dpdk_device *device = (struct dpdk_device *)port;
    struct rte_mbuf **mbufs = device->dpdk.reserved;
    size_t end = 0;
    for (*sent = 0; *sent == end && end < count;) {
        while (end < count && frames[end].peer == frames[*sent].peer)
            end++;
        *sent += send_to_peer(device, frames + *sent, mbufs + *sent, (uint16_t)(end - *sent));
    }
    rte_pktmbuf_free_bulk(mbufs + *sent, (unsigned)(count - *sent));
    return true;
}

/*
 * NULL unless it is a whole datagram for our port. UDP's checksum is not looked at: every frame has
 * a stronger check of its own, and a virtual link often leaves this one unfinished.
 */
static const struct rte_udp_hdr *find_datagram(const struct dpdk_device *device,
                                               const struct rte_mbuf *mbuf)
{
    const struct headers *headers = rte_pktmbuf_mtod(mbuf, const struct headers *);
    const struct rte_ipv4_hdr *ip = &headers->ip;
    if (mbuf->data_len < sizeof *headers ||
        headers->ethernet.ether_type != RTE_BE16(RTE_ETHER_TYPE_IPV4) ||
        !rte_is_same_ether_addr(&headers->ethernet.dst_addr, &device->dpdk.own))
        return NULL;
    size_t ip_header_bytes = rte_ipv4_hdr_len(ip), ip_bytes = rte_be_to_cpu_16(ip->total_length);
    if (ip->version_ihl >> 4 != IPVERSION || ip_header_bytes < sizeof *ip ||
        ip_bytes < ip_header_bytes + sizeof headers->udp ||
        ip_bytes > mbuf->data_len - sizeof headers->ethernet || ip->next_proto_id != IPPROTO_UDP ||
        ip->dst_addr != device->ipv4->config.address ||
        ip->fragment_offset & RTE_BE16(RTE_IPV4_HDR_MF_FLAG | RTE_IPV4_HDR_OFFSET_MASK) ||
        rte_raw_cksum(ip, ip_header_bytes) != UINT16_MAX)
        return NULL;
    const struct rte_udp_hdr *udp = (const void *)((const uint8_t *)ip + ip_header_bytes);
    size_t udp_bytes = rte_be_to_cpu_16(udp->dgram_len);
    bool fits = udp_bytes >= sizeof *udp && udp_bytes <= ip_bytes - ip_header_bytes;
    return fits && udp->dst_port == device->ipv4->udp_port ? udp : NULL;
}

static struct address udp_address_of(uint32_t host, in_port_t port)
{
    union socket_address address = {0};
    address.v4 =
        (struct sockaddr_in){.sin_family = AF_INET, .sin_port = port, .sin_addr = {.s_addr = host}};
    return address.address;
}

static bool receive(struct port *port, struct frame *frames, size_t *count, struct error *error)
{
    (void)error;
    struct dpdk_device *device = (struct dpdk_device *)port;
    struct dpdk_port *dpdk = &device->dpdk;
    struct dpdk_ipv4 *ipv4 = device->ipv4;
    struct address *sender = NULL;
    dpdk_read_burst(dpdk);
    *count = 0;
    for (size_t i = 0; i < dpdk->received_count; i++) {
        const struct headers *headers = rte_pktmbuf_mtod(dpdk->received[i], struct headers *);
        const struct rte_udp_hdr *udp = find_datagram(device, dpdk->received[i]);
        if (headers->ethernet.ether_type == RTE_BE16(RTE_ETHER_TYPE_ARP))
            arp_receive(&ipv4->arp, dpdk->received[i]);
        if (!udp)
            continue;
        uint32_t host = headers->ip.src_addr;
        struct address from = udp_address_of(host, udp->src_port);
        if (!sender || !address_equal(sender, &from)) {
            sender = sender ? sender + 1 : dpdk->senders;
            *sender = from;
            if (next_hop_to(&ipv4->config, host) == host)
                arp_learn(&ipv4->arp, host, &headers->ethernet.src_addr);
        }
        frames[(*count)++] =
            (struct frame){.bytes = (uint8_t *)(udp + 1),
                           .length = rte_be_to_cpu_16(udp->dgram_len) - sizeof *udp,
                           .peer = sender};
    }
    if (ipv4->arp.held_count)
        arp_do_chores(&ipv4->arp, monotonic_ns());
    return true;
}

/* If the address is the kernel's too, a socket keeps the port for us, and keeps the kernel from
 * answering each datagram with "port unreachable". Nothing reads it. */
static bool reserve_kernel_port(struct dpdk_device *device, struct error *error)
{
    struct dpdk_ipv4 *ipv4 = device->ipv4;
    union socket_address own = {.address = udp_address_of(ipv4->config.address, ipv4->udp_port)};
    socklen_t length = sizeof own.v4;
    if (kernel_has_address(device->kernel.name, ipv4->config.address)) {
        int held = ipv4->arp.kernel_socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
        if (held < 0 || bind(held, &own.any, length) != 0 ||
            getsockname(held, &own.any, &length) != 0)
            return fail_run(error, "dpdk: cannot listen on %s: %s",
                            udp_format_address(&own.address).text, strerror(errno));
        ipv4->udp_port = own.v4.sin_port;
        return true;
    }
    return !dpdk_device_is_bifurcated(device) ||
           fail_input(error,
                      "--address: the kernel answers ARP on %s, so it must be an address of its "
                      "interface, %s",
                      device->name, device->kernel.name);
}

bool dpdk_ipv4_open(struct dpdk_device *device, const struct port_config *config,
                    struct error *error)
{
    struct dpdk_ipv4 *ipv4 = device->ipv4 = calloc(1, sizeof *ipv4);
    if (!ipv4)
        return fail_memory(error);
    ipv4->config = config->ipv4;
    ipv4->arp.dpdk = &device->dpdk;
    ipv4->arp.address = config->ipv4.address;
    ipv4->arp.kernel_socket = -1;
    ipv4->arp.kernel_interface = device->kernel.name;
    if (config->role == PORT_NODE)
        ipv4->udp_port = (union socket_address){.address = config->address}.v4.sin_port;
    if (device->kernel.name[0] && !reserve_kernel_port(device, error))
        return false;
    if (!ipv4->udp_port)
        ipv4->udp_port = htons(
            (uint16_t)(FIRST_DYNAMIC_PORT + mix_u64((uint64_t)monotonic_ns()) % DYNAMIC_PORTS));
    device->dpdk.port.transmit = transmit;
    device->dpdk.port.receive = receive;
    device->dpdk.port.address = udp_address_of(ipv4->config.address, ipv4->udp_port);
    return true;
}

bool dpdk_ipv4_start(struct dpdk_device *device, struct error *error)
{
    struct dpdk_ipv4 *ipv4 = device->ipv4;
    const struct rte_flow_item ours[] = {
        {.type = RTE_FLOW_ITEM_TYPE_ETH},
        {.type = RTE_FLOW_ITEM_TYPE_IPV4,
         .spec = &(struct rte_flow_item_ipv4){.hdr.dst_addr = ipv4->config.address},
         .mask = &(struct rte_flow_item_ipv4){.hdr.dst_addr = UINT32_MAX}},
        {.type = RTE_FLOW_ITEM_TYPE_UDP,
         .spec = &(struct rte_flow_item_udp){.hdr.dst_port = ipv4->udp_port},
         .mask = &(struct rte_flow_item_udp){.hdr.dst_port = UINT16_MAX}},
        {.type = RTE_FLOW_ITEM_TYPE_END}};
    ipv4->arp.held_count = 0; /* They went with the pool of an earlier start. */
    arp_announce(&ipv4->arp);
    return dpdk_device_claim(device, ours, error);
}

bool dpdk_ipv4_check_neighbour(struct dpdk_device *device, const struct address *peer,
                               struct error *error)
{
    const struct ipv4_config *config = &device->ipv4->config;
    uint32_t next_hop =
        next_hop_to(config, (union socket_address){.address = *peer}.v4.sin_addr.s_addr);
    char text[INET_ADDRSTRLEN];
    return arp_resolve(&device->ipv4->arp, next_hop, monotonic_ns()) ||
           fail_run(
               error,
               "no answer from %s, because %s%s does not answer ARP on %s. Is it on that link, "
               "and is its own link up?",
               udp_format_address(peer).text, next_hop == config->gateway ? "the gateway " : "",
               inet_ntop(AF_INET, &next_hop, text, sizeof text), device->name);
}

void dpdk_ipv4_close(struct dpdk_device *device)
{
    if (device->ipv4 && device->ipv4->arp.kernel_socket >= 0)
        close(device->ipv4->arp.kernel_socket);
    free(device->ipv4);
}
