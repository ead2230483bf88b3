/* Finds the MAC addresses of a DPDK port's IPv4 neighbours, and tells them ours (RFC 826). */
#pragma once

#include "emulator/ports/dpdk_bursts.h"

/* This is more than a run has nodes. Beyond it, the oldest neighbour is forgotten. */
#define MOST_NEIGHBOURS 512

struct neighbour {
    uint32_t address;
    struct rte_ether_addr mac;
    bool is_known;
    int64_t next_request_ns;
};

/* A frame that lacks only its neighbour's MAC address. */
struct held_frame {
    struct rte_mbuf *mbuf;
    uint32_t next_hop;
    int64_t expiry_ns;
};

/*
 * Addresses are in network byte order. The owner sets `dpdk`, `address`, `kernel_socket` and
 * `kernel_interface`, and zeroes the rest.
 */
struct arp {
    struct dpdk_port *dpdk;
    uint32_t address;
    int kernel_socket;            /* bound to that address if it is the kernel's too, else -1 */
    const char *kernel_interface; /* the kernel's interface that has the address */

    struct neighbour neighbours[MOST_NEIGHBOURS];
    size_t added;
    struct held_frame held[DPDK_MOST_HELD];
    size_t held_count;
    int64_t next_chores_ns;
};

/* Tells the link where our address is, in case it has moved. */
void arp_announce(struct arp *arp);

/* Returns NULL while the neighbour has not answered. It sends a request whenever one is due. */
const struct rte_ether_addr *arp_resolve(struct arp *arp, uint32_t next_hop, int64_t now_ns);

/*
 * Takes over a frame whose neighbour has not answered, so that it holds up no other. It is sent
 * when the answer comes, and lost if that takes a second or too many are waiting.
 */
void arp_hold(struct arp *arp, struct rte_mbuf *mbuf, uint32_t next_hop, int64_t now_ns);

void arp_learn(struct arp *arp, uint32_t address, const struct rte_ether_addr *mac);

/* Takes a frame of ARP's EtherType, which may hold anything. */
void arp_receive(struct arp *arp, const struct rte_mbuf *mbuf);

/* Call it while frames are held. It asks again, and sends or drops those that are due. */
void arp_do_chores(struct arp *arp, int64_t now_ns);
