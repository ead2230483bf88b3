/* The dpdk port: a device that speaks raw Ethernet or UDP over IPv4, or a loop of two rings. */
#include <stdio.h>
#include <stdlib.h>

#include "emulator/clock.h"
#include "emulator/ports/dpdk_eal.h"
#include "emulator/ports/dpdk_ipv4.h"
#include "emulator/ports/udp_address.h"
#include "emulator/wire.h"

#define LINK_PATIENCE_NS (10 * NANOS_PER_S)
#define LINK_POLL_NS (NANOS_PER_S / 50)

/* A sleep is blind to frames, so it is short. */
#define LONGEST_SLEEP_NS (NANOS_PER_S / 2000)

static void sleep_until(int64_t until_ns)
{
    struct timespec until = timespec_at(until_ns);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

static bool wait_for_frames(struct port *port, int64_t until_ns, struct error *error)
{
    (void)error;
    if (until_ns && !((struct dpdk_port *)port)->received_count)
        sleep_until(picos_min(until_ns, monotonic_ns() + LONGEST_SLEEP_NS));
    return true;
}

static void close_port(struct port *port)
{
    struct dpdk_device *device = (struct dpdk_device *)port;
    dpdk_device_close(device);
    dpdk_ipv4_close(device);
    free(device->name);
    free(device);
}

static bool check_path(struct port *port, const struct address *peer, struct error *error)
{
    struct dpdk_device *device = (struct dpdk_device *)port;
    return dpdk_device_check_link(device, error) &&
           (!peer || !device->ipv4 || dpdk_ipv4_check_neighbour(device, peer, error));
}

/* This polls, because DPDK's own wait for a link can block for nine seconds, deaf to Ctrl-C. */
static bool await_link(const struct dpdk_device *device, struct error *error)
{
    for (int64_t end_ns = monotonic_ns() + LINK_PATIENCE_NS; monotonic_ns() < end_ns;
         sleep_until(monotonic_ns() + LINK_POLL_NS))
        if (dpdk_device_check_link(device, error))
            return true;
    return false;
}

static bool start_device(struct dpdk_device *device, size_t frame_bytes, struct error *error)
{
    const struct rte_flow_item ours[] = {
        {.type = RTE_FLOW_ITEM_TYPE_ETH,
         .spec = &(struct rte_flow_item_eth){.type = RTE_BE16(DPDK_ETHER_TYPE)},
         .mask = &(struct rte_flow_item_eth){.type = UINT16_MAX}},
        {.type = RTE_FLOW_ITEM_TYPE_END}};
    return dpdk_device_start(device, frame_bytes, error) &&
           (device->ipv4 ? dpdk_ipv4_start(device, error) : dpdk_device_claim(device, ours, error));
}

/* Not every driver lets go of its old buffers when it is only stopped, so it is probed anew. */
static bool restart_device(struct dpdk_device *device, size_t frame_bytes, struct error *error)
{
    dpdk_device_close(device);
    return dpdk_device_probe(device, error) && start_device(device, frame_bytes, error);
}

static bool resize(struct port *port, size_t frame_bytes, struct error *error)
{
    struct dpdk_device *device = (struct dpdk_device *)port;
    size_t carried = port->longest_frame;
    struct error ignored;
    if (restart_device(device, frame_bytes, error))
        return true;
    if (!restart_device(device, carried, &ignored))
        dpdk_device_close(device);
    port->longest_resized_frame = port->longest_frame;
    return false;
}

static bool open_device(struct dpdk_device *device, const struct port_config *config,
                        struct error *error)
{
    struct port *port = &device->dpdk.port;
    bool is_node = config->role == PORT_NODE;
    if (!(device->name = strdup(config->device)))
        return fail_memory(error);
    if (!dpdk_device_probe(device, error))
        return false;
    if (!is_node && config->frame_bytes > port->longest_resized_frame)
        return fail_frame_length(error, config->frame_bytes,
                                 device->kernel.name[0] ? device->kernel.name : device->name,
                                 port->longest_resized_frame);
    port->resize = is_node ? resize : NULL;
    port->check_path = check_path;
    return (port->kind != &port_kind_dpdk_ipv4 || dpdk_ipv4_open(device, config, error)) &&
           start_device(device, config->frame_bytes, error) &&
           (is_node || await_link(device, error));
}

static struct port *open_port(const struct port_config *config, struct error *error)
{
    if (!dpdk_eal_start(config, error))
        return NULL;
    struct dpdk_device *device = calloc(1, sizeof *device);
    if (!device) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    struct dpdk_port *dpdk = &device->dpdk;
    uint16_t ip_bytes = config->ipv4.address ? IPV4_UDP_HEADER_BYTES : 0;
    dpdk->port = (struct port){.kind = ip_bytes ? &port_kind_dpdk_ipv4 : &port_kind_dpdk,
                               .reserve = dpdk_reserve,
                               .transmit = dpdk_transmit,
                               .receive = dpdk_receive,
                               .wait = wait_for_frames,
                               .close = close_port,
                               .buffer_bytes = SIZE_MAX,
                               .framing_bytes = ETHERNET_FRAMING_BYTES + ip_bytes};
    dpdk->header_bytes = RTE_ETHER_HDR_LEN + ip_bytes;
    dpdk->in = dpdk->out = -1;
    if (config->role == PORT_LOOP ? !dpdk_device_start_loop(device, config->frame_bytes, error)
                                  : !open_device(device, config, error)) {
        close_port(&dpdk->port);
        return NULL;
    }
    if (!device->ipv4)
        memcpy(&dpdk->port.address, &dpdk->own, RTE_ETHER_ADDR_LEN);
    return &dpdk->port;
}

static bool parse_address(struct span text, struct address *address, struct error *error)
{
    char mac[RTE_ETHER_ADDR_FMT_SIZE + 1];
    struct rte_ether_addr parsed;
    snprintf(mac, sizeof mac, "%.*s", SPAN_SHOWN(text));
    if (rte_ether_unformat_addr(span_is(text, "auto") ? "ff:ff:ff:ff:ff:ff" : mac, &parsed) != 0)
        return fail_input(error,
                          "'%.*s' is neither a MAC address nor auto; to speak IP, give --address",
                          SPAN_SHOWN(text));
    *address = (struct address){0};
    memcpy(address, &parsed, sizeof parsed);
    return true;
}

static struct address_text format_address(const struct address *address)
{
    const uint8_t *mac = address->bytes;
    struct address_text text;
    snprintf(text.text, sizeof text.text, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
             mac[3], mac[4], mac[5]);
    return text;
}

static bool is_broadcast(const struct address *address)
{
    return address->bytes[0] & 1;
}

const struct port_kind port_kind_dpdk = {.name = "dpdk",
                                         .longest_frame = DPDK_LONGEST_FRAME,
                                         .open = open_port,
                                         .parse_address = parse_address,
                                         .format_address = format_address,
                                         .same_host = address_equal,
                                         .is_broadcast = is_broadcast};

static bool parse_ipv4_address(struct span text, struct address *address, struct error *error)
{
    struct address mac;
    if (parse_address(text, &mac, error))
        return fail_input(error, "with --address, name the node by its ADDRESS:PORT");
    return udp_parse_address(text, address, error) &&
           ((union socket_address){.address = *address}.any.sa_family == AF_INET ||
            fail_input(error, "'%.*s' is of IPv6, and dpdk speaks only IPv4", SPAN_SHOWN(text)));
}

const struct port_kind port_kind_dpdk_ipv4 = {.name = "dpdk",
                                              .longest_frame =
                                                  DPDK_LONGEST_FRAME - IPV4_UDP_HEADER_BYTES,
                                              .open = open_port,
                                              .parse_address = parse_ipv4_address,
                                              .format_address = udp_format_address,
                                              .same_host = udp_same_host,
                                              .is_broadcast = udp_is_broadcast};
