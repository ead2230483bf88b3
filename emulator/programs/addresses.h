/* The nodes' IP addresses. Node n is host n + 1 of each network. */
#pragma once

#include <stdint.h>
#include <string.h>

#define MOST_PROGRAM_NODES 1024
#define NO_NODE UINT32_MAX

/* RFC 2544 keeps 198.18.0.0/15 for benchmarks, and the other is a unique local prefix. */
#define IPV4_PREFIX_BITS 15
#define IPV6_PREFIX_BITS 64

struct ip_address {
    uint8_t version;   /* 4 or 6 */
    uint8_t bytes[16]; /* IPv4 leaves the last twelve zero. */
};

static inline size_t ip_address_bytes(const struct ip_address *address)
{
    return address->version == 4 ? 4 : 16;
}

static inline struct ip_address address_of_node(uint8_t version, uint32_t node)
{
    uint8_t high = (uint8_t)((node + 1) >> 8), low = (uint8_t)(node + 1);
    return version == 4 ? (struct ip_address){.version = 4, .bytes = {198, 18, high, low}}
                        : (struct ip_address){.version = 6,
                                              .bytes = {0xfd, 0x00, 0xa1, 0xfa, [14] = high, low}};
}

/* Returns the node that has this address, or NO_NODE. */
static inline uint32_t node_of_address(const struct ip_address *address, uint32_t node_count)
{
    const uint8_t *end = address->bytes + ip_address_bytes(address);
    uint32_t node = (uint32_t)(end[-2] << 8 | end[-1]) - 1;
    struct ip_address own = address_of_node(address->version, node);
    return node < node_count && !memcmp(&own, address, sizeof own) ? node : NO_NODE;
}
