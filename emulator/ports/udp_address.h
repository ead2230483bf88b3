/* Parses, prints and compares the IPv4 and IPv6 addresses of the ports that speak UDP. */
#pragma once

#include <netinet/in.h>

#include "emulator/ports/port.h"

#define DEFAULT_UDP_PORT "7463"

union socket_address {
    struct address address;
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

static inline socklen_t socket_address_length(const union socket_address *address)
{
    return address->any.sa_family == AF_INET ? sizeof address->v4 : sizeof address->v6;
}

/*
 * Puts an address in the one form in which it is compared. An IPv4-mapped address becomes plain
 * IPv4, and only a link-local address keeps its interface.
 */
void udp_normalise(union socket_address *address);

/* An IPv4 address as a socket of IPv6 shows it. Any other is returned as it is. */
union socket_address udp_as_ipv6(const struct address *address);

/* Whether its host is 0.0.0.0 or ::. */
bool udp_is_wildcard(const struct address *address);

/* HOST, HOST:PORT or [IPV6]:PORT. */
bool udp_parse_address(struct span text, struct address *address, struct error *error);
struct address_text udp_format_address(const struct address *address);
bool udp_same_host(const struct address *a, const struct address *b);
bool udp_is_broadcast(const struct address *address);
void udp_localise(struct address *route, const struct address *driver);
