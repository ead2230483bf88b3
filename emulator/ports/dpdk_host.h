/* What DPDK needs of the host, and how to tell the user which of it is missing. */
#pragma once

#include "nicsim/base/error.h"

bool dpdk_is_pci_address(const char *device);

/* Whether a hugepage of any size is free. */
bool dpdk_has_free_hugepages(void);

/* Whether a plugin such as "net_ice" or "mempool_ring" is installed. */
bool dpdk_has_plugin(const char *plugin);

/* The plugin that drives a PCI device, or NULL if we do not know it. */
const char *dpdk_plugin_for(unsigned vendor, unsigned device);

/* Fails, and names the package to install, if the plugin is missing. */
bool dpdk_check_plugin(const char *plugin, const char *user, struct error *error);

/* Fails if DPDK has logged that it could not map memory for DMA, which it carries on without. */
bool dpdk_check_dma_mapping(struct error *error);

/* Says why the named device gave no port, and what to do about it. */
void dpdk_explain_missing(struct error *error, const char *device);
