/* Frames as UDP over IPv4 on a DPDK device, so that they cross routers and reach sockets. */
#pragma once

#include "emulator/ports/dpdk_device.h"

/* The headers of IPv4, without options, and of UDP. */
#define IPV4_UDP_HEADER_BYTES 28

/*
 * Gives a device that has been probed its address, and the config's UDP port or else any. The
 * caller has set its `header_bytes`. Call dpdk_ipv4_close either way.
 */
bool dpdk_ipv4_open(struct dpdk_device *device, const struct port_config *config,
                    struct error *error);

/* Call it each time that the device has been started. */
bool dpdk_ipv4_start(struct dpdk_device *device, struct error *error);

/* Fails if the neighbour by which a peer is reached has not answered. */
bool dpdk_ipv4_check_neighbour(struct dpdk_device *device, const struct address *peer,
                               struct error *error);

/* The mbufs that it holds go with the device's pool. */
void dpdk_ipv4_close(struct dpdk_device *device);
