/* Chooses the address on which each rank of a live run listens, from what all the hosts have. */
#pragma once

#include <limits.h>

#include "emulator/ports/udp_address.h"

#define MOST_HOST_ADDRESSES 32

struct host_address {
    struct address address;
    uint8_t prefix_bits;  /* of its subnet, with an IPv4 address in IPv6's form */
    bool is_of_host_name; /* The host's name resolves to it. */
};

/* It has no pointers, so that it can go to another rank. */
struct rank_host {
    char name[HOST_NAME_MAX + 1];
    size_t count;
    struct host_address addresses[MOST_HOST_ADDRESSES];
};

/* Lists the addresses of the named interface, or with NULL of all that are up, but for loopback. */
bool host_describe(const char *interface, struct rank_host *host, struct error *error);

/* Sets `is_of_host_name`, which may ask a name server. */
void host_resolve_name(struct rank_host *host);

/* True if the two are one machine, and share its network. */
bool host_equal(const struct rank_host *a, const struct rank_host *b);

/* Returns the address of hosts[own] that the others can most probably reach, or NULL. */
const struct address *host_choose_address(const struct rank_host *hosts, size_t count, size_t own);
