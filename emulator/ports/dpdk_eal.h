/* DPDK's environment layer, which starts once in a process and stays. */
#pragma once

#include "nicsim/base/error.h"

/* Starts it if need be, with no root, hugepages or device. Use DPDK from this thread only. */
bool dpdk_eal_start(struct error *error);

/* Sets the error to the action, the reason for a negative errno, and DPDK's last log line. */
void dpdk_explain(struct error *error, const char *action, int status);

#define fail_dpdk(error, action, status) (dpdk_explain(error, action, status), false)
