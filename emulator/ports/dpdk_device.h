/* Opens an ethdev device, asks it for no more than a run needs, and finds out what it granted. */
#pragma once

#include <rte_flow.h>

#include "emulator/ports/dpdk_bursts.h"
#include "emulator/ports/kernel_interface.h"

/* The largest MTU of any driver that we know, which is e1000's. */
#define DPDK_LONGEST_FRAME 16110

#define DPDK_DESCRIPTORS 1024

struct dpdk_device {
    struct dpdk_port dpdk;
    char *name;                /* with its arguments; NULL on a loop */
    struct rte_device *probed; /* NULL while it is closed */
    struct rte_ring *rings[2]; /* of a loop */
    struct rte_eth_dev_info info;
    struct kernel_interface kernel; /* Its name is empty unless the kernel has the device too. */
    uint64_t tx_offloads;           /* the offloads that are turned on */
    struct dpdk_ipv4 *ipv4;         /* NULL for raw Ethernet */
};

/* Finds the named device, and sets the port's `longest_resized_frame`. */
bool dpdk_device_probe(struct dpdk_device *device, struct error *error);

/* Whether it is a NIC that the kernel drives too, from which we may take only our own frames. */
bool dpdk_device_is_bifurcated(const struct dpdk_device *device);

/* Starts it for frames of up to this length, or of the usual MTU if that is more. */
bool dpdk_device_start(struct dpdk_device *device, size_t frame_bytes, struct error *error);

/* Has a bifurcated NIC hand over the frames that match. Any other device hands over all. */
bool dpdk_device_claim(struct dpdk_device *device, const struct rte_flow_item *pattern,
                       struct error *error);

/* Makes and starts two ports of the ring driver, crossed, in place of a device. */
bool dpdk_device_start_loop(struct dpdk_device *device, size_t frame_bytes, struct error *error);

/* Fails if its link is down. */
bool dpdk_device_check_link(const struct dpdk_device *device, struct error *error);

/* Undoes as much as was done, and frees every mbuf. It can then be probed again. */
void dpdk_device_close(struct dpdk_device *device);
