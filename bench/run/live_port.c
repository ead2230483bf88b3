#include "bench/run/live_port.h"

#include <arpa/inet.h>
#include <stdio.h>

#include "emulator/ports/udp_address.h"
#include "nicsim/base/units.h"

const struct port_kind *remote_port_kind(const struct scenario *scenario)
{
    if (!scenario->live.device)
        return &port_kind_udp;
    return scenario->live.address ? &port_kind_dpdk_ipv4 : &port_kind_dpdk;
}

bool parse_addresses(const struct scenario *scenario, const struct ring *texts,
                     struct address *addresses, struct error *error)
{
    for (size_t i = 0; i < texts->count; i++)
        if (!remote_port_kind(scenario)->parse_address(span_of(LIST_ITEMS(char *, *texts)[i]),
                                                       &addresses[i], error))
            return fail_in_option(scenario, texts, error);
    return true;
}

/* Returns false unless the text is an address that one host on a link can have. */
static bool parse_host(struct span text, uint32_t *address)
{
    char copy[INET_ADDRSTRLEN + 1];
    snprintf(copy, sizeof copy, "%.*s", SPAN_SHOWN(text));
    if (inet_pton(AF_INET, copy, address) != 1)
        return false;
    uint32_t network = ntohl(*address) >> IN_CLASSA_NSHIFT;
    return network && network != IN_LOOPBACKNET && !IN_MULTICAST(ntohl(*address)) &&
           *address != INADDR_BROADCAST;
}

static bool read_ipv4(const struct scenario *scenario, struct ipv4_config *ipv4,
                      struct error *error)
{
    const struct live_options *live = &scenario->live;
    struct span parts[2];
    uint64_t prefix;
    if (!live->device)
        return true;
    if (!live->address)
        return !live->gateway ||
               fail_option(scenario, &live->gateway, error, "it needs an --address");
    if (span_split(span_of(live->address), '/', parts, 2) != 2 ||
        !parse_host(parts[0], &ipv4->address) || !parse_count(parts[1], 1, 32, &prefix, error))
        return fail_option(scenario, &live->address, error,
                           "'%s' is not a host's IPv4 address and its prefix, such as 192.0.2.1/24",
                           live->address);
    ipv4->mask = htonl(UINT32_MAX << (32 - prefix));
    if (live->gateway &&
        (!parse_host(span_of(live->gateway), &ipv4->gateway) || ipv4->gateway == ipv4->address))
        return fail_option(scenario, &live->gateway, error,
                           "'%s' is not the IPv4 address of another host", live->gateway);
    return true;
}

/* Each of these mistakes would otherwise show only as silence. */
static bool check_ip_peer(const struct port_config *config, const struct address *peer,
                          struct error *error)
{
    const struct ipv4_config *ipv4 = &config->ipv4;
    union socket_address socket = {.address = *peer}, first = {.address = config->address};
    struct address_text name = udp_format_address(peer);
    if (udp_is_wildcard(peer))
        return fail_input(error, "%s stands for all of a host's addresses; name one of them",
                          name.text);
    if (socket.any.sa_family != first.any.sa_family)
        return fail_input(error,
                          "the nodes talk to each other, so all must be of IPv4 or all of IPv6");
    if (!ipv4->address)
        return true;
    if (socket.v4.sin_addr.s_addr == ipv4->address)
        return fail_input(error, "%s has this end's own --address", name.text);
    return ipv4->gateway || !((socket.v4.sin_addr.s_addr ^ ipv4->address) & ipv4->mask) ||
           fail_input(error, "%s is beyond the subnet of --address, so give a --gateway",
                      name.text);
}

static bool check_peers(const struct scenario *scenario, const struct port_config *config,
                        const struct address *peers, struct error *error)
{
    const struct port_kind *kind = remote_port_kind(scenario);
    for (size_t i = 0; i < scenario->live.peers.count; i++) {
        if (kind != &port_kind_dpdk && !check_ip_peer(config, &peers[i], error))
            return fail_in_option(scenario, &scenario->live.peers, error);
        for (size_t j = 0; j < i; j++)
            if (address_equal(&peers[i], &peers[j]))
                return fail_option(scenario, &scenario->live.peers, error, "%s is named twice",
                                   kind->format_address(&peers[i]).text);
    }
    return true;
}

struct port *open_driver_port(const struct scenario *scenario, const struct port_kind *kind,
                              size_t frame_bytes, struct address *peers, struct error *error)
{
    struct port_config config = {
        .role = PORT_LOOP, .frame_bytes = frame_bytes, .eal_arguments = scenario->live.eal};
    if (!scenario->live.peers.count)
        return kind->open(&config, error);
    if (!read_ipv4(scenario, &config.ipv4, error) ||
        !parse_addresses(scenario, &scenario->live.peers, peers, error))
        return NULL;
    config.role = PORT_DRIVER;
    config.address = peers[0];
    config.device = scenario->live.device;
    return check_peers(scenario, &config, peers, error)
               ? remote_port_kind(scenario)->open(&config, error)
               : NULL;
}

static bool read_listen(const struct scenario *scenario, const char *listen,
                        struct port_config *config, struct error *error)
{
    const struct port_kind *kind = remote_port_kind(scenario);
    bool given = scenario_given(scenario, &scenario->live.listen);
    if (kind == &port_kind_dpdk)
        return !given || fail_input(error, "it is for udp; on dpdk a node listens on its --device, "
                                           "unless it has an --address");
    if (!kind->parse_address(span_of(listen), &config->address, error))
        return false;
    return kind == &port_kind_udp || !given || udp_is_wildcard(&config->address) ||
           (union socket_address){.address = config->address}.v4.sin_addr.s_addr ==
               config->ipv4.address ||
           fail_input(error, "on dpdk its host must be the --address");
}

struct port *open_node_port(const struct scenario *scenario, const char *listen,
                            struct error *error)
{
    const struct port_kind *kind = remote_port_kind(scenario);
    struct port_config config = {
        .role = PORT_NODE, .device = scenario->live.device, .eal_arguments = scenario->live.eal};
    if (!kind->open) {
        error_set(error, ERROR_INPUT, "--device: this build has no DPDK");
        return NULL;
    }
    if (!read_ipv4(scenario, &config.ipv4, error))
        return NULL;
    if (read_listen(scenario, listen, &config, error))
        return kind->open(&config, error);
    scenario_locate(scenario, &scenario->live.listen, error);
    return NULL;
}
