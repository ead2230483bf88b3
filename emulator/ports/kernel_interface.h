/* Reads the state of an interface that a DPDK device shares with the kernel. */
#pragma once

#include <net/if.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

struct kernel_interface {
    char name[IF_NAMESIZE];
    uint32_t mtu;
    bool is_running, is_promiscuous;
};

/* False if there is no interface of this index. */
bool kernel_interface_read(unsigned index, struct kernel_interface *interface);

/* An IPv4 address is in network byte order, here and below. */
bool kernel_has_address(const char *interface, uint32_t address);

/* Looks a neighbour up in the kernel's ARP table. If it is not there, has the kernel ask for it, by
 * sending an empty datagram from the socket to the neighbour's discard port. */
bool kernel_find_neighbour(int socket, const char *interface, uint32_t address, uint8_t mac[6]);
