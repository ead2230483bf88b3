#include "emulator/ports/dpdk_arp.h"

#include <rte_arp.h>

#include "emulator/clock.h"
#include "emulator/ports/kernel_interface.h"

#define RETRY_NS (NANOS_PER_S / 10)
#define REFRESH_NS (30 * NANOS_PER_S)
#define HOLD_NS NANOS_PER_S
#define CHORE_INTERVAL_NS (NANOS_PER_S / 1000)

struct __attribute__((packed, aligned(2))) arp_frame {
    struct rte_ether_hdr ethernet;
    struct rte_arp_hdr arp;
};

static const struct rte_ether_addr everyone = {.addr_bytes = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};

static void send_one(struct arp *arp, struct rte_mbuf *mbuf)
{
    if (!rte_eth_tx_burst((uint16_t)arp->dpdk->out, arp->dpdk->queue, &mbuf, 1))
        rte_pktmbuf_free(mbuf);
}

/* A request goes to everyone, and a reply to the one who asked. */
static void send_arp(struct arp *arp, uint32_t target, const struct rte_ether_addr *asker)
{
    struct arp_frame frame = {
        .ethernet = {.dst_addr = asker ? *asker : everyone,
                     .src_addr = arp->dpdk->own,
                     .ether_type = RTE_BE16(RTE_ETHER_TYPE_ARP)},
        .arp = {.arp_hardware = RTE_BE16(RTE_ARP_HRD_ETHER),
                .arp_protocol = RTE_BE16(RTE_ETHER_TYPE_IPV4),
                .arp_hlen = RTE_ETHER_ADDR_LEN,
                .arp_plen = sizeof target,
                .arp_opcode = rte_cpu_to_be_16(asker ? RTE_ARP_OP_REPLY : RTE_ARP_OP_REQUEST),
                .arp_data = {.arp_sha = arp->dpdk->own,
                             .arp_sip = arp->address,
                             .arp_tha = asker ? *asker : (struct rte_ether_addr){.addr_bytes = {0}},
                             .arp_tip = target}}};
    const uint16_t padded_bytes = RTE_ETHER_MIN_LEN - RTE_ETHER_CRC_LEN;
    struct rte_mbuf *mbuf = rte_pktmbuf_alloc(arp->dpdk->pool);
    if (!mbuf)
        return;
    mbuf->pkt_len = mbuf->data_len = padded_bytes;
    memcpy(memset(rte_pktmbuf_mtod(mbuf, void *), 0, padded_bytes), &frame, sizeof frame);
    send_one(arp, mbuf);
}

void arp_announce(struct arp *arp)
{
    if (arp->kernel_socket < 0)
        send_arp(arp, arp->address, NULL);
}

static struct neighbour *find(struct arp *arp, uint32_t address)
{
    for (size_t i = 0; i < min_u64(arp->added, MOST_NEIGHBOURS); i++)
        if (arp->neighbours[i].address == address)
            return &arp->neighbours[i];
    return NULL;
}

static struct neighbour *find_or_add(struct arp *arp, uint32_t address)
{
    struct neighbour *neighbour = find(arp, address);
    if (!neighbour) {
        neighbour = &arp->neighbours[arp->added++ % MOST_NEIGHBOURS];
        *neighbour = (struct neighbour){.address = address};
    }
    return neighbour;
}

void arp_learn(struct arp *arp, uint32_t address, const struct rte_ether_addr *mac)
{
    if (!address || !rte_is_valid_assigned_ether_addr(mac))
        return;
    struct neighbour *neighbour = find_or_add(arp, address);
    if (!neighbour->is_known) {
        neighbour->next_request_ns = monotonic_ns() + REFRESH_NS;
        arp->next_chores_ns = 0;
    }
    neighbour->mac = *mac;
    neighbour->is_known = true;
}

/* On a NIC that the kernel drives too, it is the kernel that gets the replies. */
static void ask_kernel(struct arp *arp, uint32_t address)
{
    struct rte_ether_addr mac;
    if (arp->kernel_socket >= 0 &&
        kernel_find_neighbour(arp->kernel_socket, arp->kernel_interface, address, mac.addr_bytes))
        arp_learn(arp, address, &mac);
}

const struct rte_ether_addr *arp_resolve(struct arp *arp, uint32_t next_hop, int64_t now_ns)
{
    struct neighbour *neighbour = find_or_add(arp, next_hop);
    if (now_ns >= neighbour->next_request_ns) {
        neighbour->next_request_ns = now_ns + (neighbour->is_known ? REFRESH_NS : RETRY_NS);
        send_arp(arp, next_hop, NULL);
        ask_kernel(arp, next_hop);
    }
    return neighbour->is_known ? &neighbour->mac : NULL;
}

void arp_hold(struct arp *arp, struct rte_mbuf *mbuf, uint32_t next_hop, int64_t now_ns)
{
    if (arp->held_count == DPDK_MOST_HELD) {
        rte_pktmbuf_free(arp->held[0].mbuf);
        memmove(arp->held, arp->held + 1, --arp->held_count * sizeof *arp->held);
    }
    arp->held[arp->held_count++] =
        (struct held_frame){.mbuf = mbuf, .next_hop = next_hop, .expiry_ns = now_ns + HOLD_NS};
}

void arp_do_chores(struct arp *arp, int64_t now_ns)
{
    size_t kept = 0;
    if (now_ns < arp->next_chores_ns)
        return;
    for (size_t i = 0; i < arp->held_count; i++) {
        struct held_frame held = arp->held[i];
        const struct rte_ether_addr *mac = arp_resolve(arp, held.next_hop, now_ns);
        if (mac)
            rte_pktmbuf_mtod(held.mbuf, struct rte_ether_hdr *)->dst_addr = *mac;
        if (mac && rte_eth_tx_burst((uint16_t)arp->dpdk->out, arp->dpdk->queue, &held.mbuf, 1))
            continue;
        if (now_ns > held.expiry_ns)
            rte_pktmbuf_free(held.mbuf);
        else
            arp->held[kept++] = held;
    }
    arp->held_count = kept;
    arp->next_chores_ns = now_ns + CHORE_INTERVAL_NS;
}

void arp_receive(struct arp *arp, const struct rte_mbuf *mbuf)
{
    struct arp_frame frame;
    if (mbuf->data_len < sizeof frame)
        return;
    memcpy(&frame, rte_pktmbuf_mtod(mbuf, const void *), sizeof frame);
    struct rte_arp_ipv4 said = frame.arp.arp_data;
    if (frame.arp.arp_hardware != RTE_BE16(RTE_ARP_HRD_ETHER) ||
        frame.arp.arp_protocol != RTE_BE16(RTE_ETHER_TYPE_IPV4) ||
        frame.arp.arp_hlen != RTE_ETHER_ADDR_LEN || frame.arp.arp_plen != sizeof said.arp_sip ||
        said.arp_sip == arp->address)
        return;
    bool is_for_us = said.arp_tip == arp->address;
    if (is_for_us || find(arp, said.arp_sip))
        arp_learn(arp, said.arp_sip, &said.arp_sha);
    if (is_for_us && frame.arp.arp_opcode == RTE_BE16(RTE_ARP_OP_REQUEST))
        send_arp(arp, said.arp_sip, &said.arp_sha);
}
