/* DPDK's environment layer, which starts once in a process and stays. */
#pragma once

#include "emulator/ports/port.h"

/* Starts it if need be, with the config's device and no other. Use DPDK from this thread only. */
bool dpdk_eal_start(const struct port_config *config, struct error *error);
