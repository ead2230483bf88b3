/* DPDK's environment layer, which starts once in a process and stays. */
#pragma once

#include "emulator/ports/port.h"

/* Starts it if need be, with the config's device and no other. Use DPDK from this thread only. */
bool dpdk_eal_start(const struct port_config *config, struct error *error);

bool dpdk_is_pci_address(const char *device);

/* Sets the error to the action, the reason for a negative errno, and DPDK's first complaint. */
void dpdk_explain(struct error *error, const char *action, int status);

/* Says why the named device gave no port, and what to do about it. */
void dpdk_explain_missing(struct error *error, const char *device);

#define fail_dpdk(error, action, status) (dpdk_explain(error, action, status), false)
