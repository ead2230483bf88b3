#include "emulator/ports/udp_address.h"

#include <netdb.h>
#include <stdio.h>

#include "nicsim/base/units.h"

_Static_assert(sizeof(union socket_address) == sizeof(struct address),
               "an address holds either family");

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
        *host = (struct span){text.start + 1, (size_t)(bracket - text.start - 1)};
        colon = bracket + 1 == end ? NULL : colon;
    } else if (colon && colon == memchr(text.start, ':', text.length)) {
        *host = span_head(text, (size_t)(colon - text.start));
    } else {
        colon = NULL;
    }
    if (colon)
        *port = (struct span){colon + 1, (size_t)(end - colon - 1)};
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
    *address = (struct address){0};
    memcpy(address, chosen->ai_addr, min_u64(chosen->ai_addrlen, sizeof *address));
    freeaddrinfo(found);
    return true;
}

struct address_text udp_format_address(const struct address *address)
{
    union socket_address socket = {*address};
    char host[INET6_ADDRSTRLEN] = "?", port[8] = "?";
    getnameinfo(&socket.any, socket_address_length(&socket), host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    struct address_text text;
    snprintf(text.text, sizeof text.text, socket.any.sa_family == AF_INET ? "%s:%s" : "[%s]:%s",
             host, port);
    return text;
}

/* A socket on :: sees IPv4 peers in this form. */
static struct in6_addr host_of(const struct address *address)
{
    union socket_address socket = {*address};
    struct in6_addr mapped = {.s6_addr = {[10] = 0xff, [11] = 0xff}};
    memcpy(&mapped.s6_addr[12], &socket.v4.sin_addr, 4);
    return socket.any.sa_family == AF_INET ? mapped : socket.v6.sin6_addr;
}

bool udp_same_host(const struct address *a, const struct address *b)
{
    struct in6_addr hosts[] = {host_of(a), host_of(b)};
    return !memcmp(hosts[0].s6_addr, hosts[1].s6_addr, sizeof hosts[0].s6_addr);
}

bool udp_is_broadcast(const struct address *address)
{
    (void)address;
    return false;
}
