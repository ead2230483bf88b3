#include "emulator/ports/udp_address.h"

#include <netdb.h>
#include <stdio.h>

#include "nicsim/base/units.h"

_Static_assert(sizeof(union socket_address) == sizeof(struct address),
               "an address holds either family");

void udp_normalise(union socket_address *address)
{
    struct sockaddr_in6 v6 = address->v6;
    if (address->any.sa_family != AF_INET6)
        return;
    if (IN6_IS_ADDR_V4MAPPED(&v6.sin6_addr)) {
        *address = (union socket_address){0};
        address->v4.sin_family = AF_INET;
        address->v4.sin_port = v6.sin6_port;
        memcpy(&address->v4.sin_addr, &v6.sin6_addr.s6_addr[12], sizeof address->v4.sin_addr);
        return;
    }
    address->v6.sin6_flowinfo = 0;
    if (!IN6_IS_ADDR_LINKLOCAL(&v6.sin6_addr))
        address->v6.sin6_scope_id = 0;
}

union socket_address udp_as_ipv6(const struct address *address)
{
    union socket_address given = {.address = *address};
    if (given.any.sa_family != AF_INET)
        return given;
    struct sockaddr_in6 v6 = {.sin6_family = AF_INET6,
                              .sin6_port = given.v4.sin_port,
                              .sin6_addr.s6_addr = {[10] = 0xff, [11] = 0xff}};
    memcpy(&v6.sin6_addr.s6_addr[12], &given.v4.sin_addr, sizeof given.v4.sin_addr);
    return (union socket_address){.v6 = v6};
}

bool udp_is_wildcard(const struct address *address)
{
    union socket_address socket = {.address = *address};
    return socket.any.sa_family == AF_INET ? !socket.v4.sin_addr.s_addr
                                           : IN6_IS_ADDR_UNSPECIFIED(&socket.v6.sin6_addr);
}

static bool split_address(struct span text, struct span *host, struct span *port)
{
    const char *end = text.start + text.length;
    const char *colon = memrchr(text.start, ':', text.length);
    *host = text;
    *port = span_of(DEFAULT_UDP_PORT);
    if (text.length && text.start[0] == '[') {
        const char *bracket = memchr(text.start, ']', text.length);
        if (!bracket || (bracket + 1 != end && bracket + 1 != colon))
            return false;
        *host =
            (struct span){.start = text.start + 1, .length = (size_t)(bracket - text.start - 1)};
        colon = bracket + 1 == end ? NULL : colon;
    } else if (colon && colon == memchr(text.start, ':', text.length)) {
        *host = span_head(text, (size_t)(colon - text.start));
    } else {
        colon = NULL;
    }
    if (colon)
        *port = (struct span){.start = colon + 1, .length = (size_t)(end - colon - 1)};
    return host->length > 0 && host->length < NI_MAXHOST;
}

bool udp_parse_address(struct span text, struct address *address, struct error *error)
{
    struct span host, port;
    uint64_t number;
    if (!split_address(text, &host, &port))
        return fail_input(error, "'%.*s' is not ADDRESS:PORT, such as 192.0.2.1:%s or [::1]:%s",
                          SPAN_SHOWN(text), DEFAULT_UDP_PORT, DEFAULT_UDP_PORT);
    if (!parse_count(port, 0, UINT16_MAX, &number, error))
        return fail_at(error, "port");
    char name[NI_MAXHOST];
    snprintf(name, sizeof name, "%.*s", (int)host.length, host.start);
    struct addrinfo *found;
    int status = getaddrinfo(
        name, label_printf("%u", (unsigned)number).text,
        &(struct addrinfo){.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV}, &found);
    if (status || !found)
        return fail_input(error, "cannot find '%.*s': %s", SPAN_SHOWN(host), gai_strerror(status));
    /* A name with both kinds of address must mean the same one at both ends. */
    const struct addrinfo *chosen = found;
    for (const struct addrinfo *other = found; other && chosen->ai_family != AF_INET;
         other = other->ai_next)
        chosen = other->ai_family == AF_INET ? other : chosen;
    union socket_address socket = {0};
    memcpy(&socket, chosen->ai_addr, min_u64(chosen->ai_addrlen, sizeof socket));
    freeaddrinfo(found);
    udp_normalise(&socket);
    *address = socket.address;
    return true;
}

struct address_text udp_format_address(const struct address *address)
{
    union socket_address socket = {.address = *address};
    char host[INET6_ADDRSTRLEN] = "?", port[8] = "?";
    getnameinfo(&socket.any, socket_address_length(&socket), host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    struct address_text text;
    snprintf(text.text, sizeof text.text, socket.any.sa_family == AF_INET ? "%s:%s" : "[%s]:%s",
             host, port);
    return text;
}

bool udp_same_host(const struct address *a, const struct address *b)
{
    struct in6_addr hosts[] = {udp_as_ipv6(a).v6.sin6_addr, udp_as_ipv6(b).v6.sin6_addr};
    return !memcmp(hosts[0].s6_addr, hosts[1].s6_addr, sizeof hosts[0].s6_addr);
}

bool udp_is_broadcast(const struct address *address)
{
    (void)address;
    return false;
}

/* Each host numbers its own interfaces. A link-local node is on the link that the driver is on. */
void udp_localise(struct address *route, const struct address *driver)
{
    union socket_address socket = {.address = *route};
    if (socket.any.sa_family == AF_INET6)
        socket.v6.sin6_scope_id = udp_as_ipv6(driver).v6.sin6_scope_id;
    udp_normalise(&socket);
    *route = socket.address;
}
