/* Stands in for dpdk.c in a build without DPDK. */
#include "emulator/ports/port.h"

const struct port_kind port_kind_dpdk = {.name = "dpdk"}, port_kind_dpdk_ipv4 = {.name = "dpdk"};
