#include "bench/ranks/host_addresses.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <unistd.h>

#define IPV6_BITS 128

/* The result's family is 0 unless the address is IPv4 or IPv6. */
static union socket_address read_address(const struct sockaddr *given)
{
    union socket_address address = {0};
    if (given && given->sa_family == AF_INET)
        memcpy(&address, given, sizeof address.v4);
    if (given && given->sa_family == AF_INET6)
        memcpy(&address, given, sizeof address.v6);
    return address;
}

static uint8_t prefix_bits_of(const struct sockaddr *netmask)
{
    union socket_address mask = read_address(netmask);
    if (mask.any.sa_family == AF_INET)
        return (uint8_t)(IPV6_BITS - __builtin_popcount(~mask.v4.sin_addr.s_addr));
    int bits = 0;
    for (size_t i = 0; i < sizeof mask.v6.sin6_addr; i++)
        bits += __builtin_popcount(mask.v6.sin6_addr.s6_addr[i]);
    return (uint8_t)bits;
}

bool host_describe(const char *interface, struct rank_host *host, struct error *error)
{
    struct ifaddrs *list;
    memset(host, 0, sizeof *host);
    gethostname(host->name, sizeof host->name - 1);
    if (getifaddrs(&list) != 0)
        return fail_run(error, "cannot list the interfaces of %s: %s", host->name, strerror(errno));
    for (const struct ifaddrs *entry = list; entry && host->count < MOST_HOST_ADDRESSES;
         entry = entry->ifa_next) {
        union socket_address address = read_address(entry->ifa_addr);
        bool is_wanted =
            interface ? !strcmp(entry->ifa_name, interface) : !(entry->ifa_flags & IFF_LOOPBACK);
        /* A link-local address would name its interface as only this host knows it. */
        if (is_wanted && entry->ifa_flags & IFF_RUNNING && address.any.sa_family &&
            (address.any.sa_family == AF_INET || !IN6_IS_ADDR_LINKLOCAL(&address.v6.sin6_addr))) {
            host->addresses[host->count].address = address.address;
            host->addresses[host->count++].prefix_bits = prefix_bits_of(entry->ifa_netmask);
        }
    }
    freeifaddrs(list);
    return host->count || !interface ||
           fail_input(error, "--interface: %s has no interface %s that is up and has an address",
                      host->name, interface);
}

void host_resolve_name(struct rank_host *host)
{
    struct address named;
    struct error ignored;
    if (udp_parse_address(span_of(host->name), &named, &ignored))
        for (size_t i = 0; i < host->count; i++)
            host->addresses[i].is_of_host_name = udp_same_host(&host->addresses[i].address, &named);
}

bool host_equal(const struct rank_host *a, const struct rank_host *b)
{
    bool equal = !strcmp(a->name, b->name) && a->count == b->count;
    for (size_t i = 0; equal && i < a->count; i++)
        equal = address_equal(&a->addresses[i].address, &b->addresses[i].address);
    return equal;
}

/* True if the host has an address that starts with so many bits of this one. */
static bool has_address_in(const struct rank_host *host, const struct address *address,
                           unsigned bits)
{
    struct in6_addr wanted = udp_as_ipv6(address).v6.sin6_addr;
    for (size_t i = 0; i < host->count; i++) {
        struct in6_addr own = udp_as_ipv6(&host->addresses[i].address).v6.sin6_addr;
        unsigned same = 0;
        while (same < bits &&
               !((own.s6_addr[same / 8] ^ wanted.s6_addr[same / 8]) & 0x80 >> same % 8))
            same++;
        if (same == bits)
            return true;
    }
    return false;
}

/*
 * Scores an address. Best is the one that the host's name resolves to, then one in a subnet that
 * all hosts share, then IPv4. One that another host has too, as a container bridge's is, gets 0.
 */
static unsigned merit_of(const struct rank_host *hosts, size_t count, const struct rank_host *own,
                         const struct host_address *candidate)
{
    bool all_share_subnet = true;
    for (const struct rank_host *other = hosts; other < hosts + count; other++) {
        if (!host_equal(other, own) && has_address_in(other, &candidate->address, IPV6_BITS))
            return 0;
        all_share_subnet &= has_address_in(other, &candidate->address, candidate->prefix_bits);
    }
    bool is_ipv4 = (union socket_address){.address = candidate->address}.any.sa_family == AF_INET;
    return 1U + (candidate->is_of_host_name ? 8U : 0) + (all_share_subnet ? 4U : 0) +
           (is_ipv4 ? 2U : 0);
}

const struct address *host_choose_address(const struct rank_host *hosts, size_t count, size_t own)
{
    const struct address *best = NULL;
    unsigned best_merit = 0;
    for (size_t i = 0; i < hosts[own].count; i++) {
        unsigned merit = merit_of(hosts, count, &hosts[own], &hosts[own].addresses[i]);
        if (merit > best_merit) {
            best = &hosts[own].addresses[i].address;
            best_merit = merit;
        }
    }
    return best;
}
