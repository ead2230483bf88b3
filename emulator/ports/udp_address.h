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

/* HOST, HOST:PORT or [IPV6]:PORT. */
bool udp_parse_address(struct span text, struct address *address, struct error *error);
struct address_text udp_format_address(const struct address *address);
bool udp_same_host(const struct address *a, const struct address *b);
bool udp_is_broadcast(const struct address *address);
