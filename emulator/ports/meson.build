port_sources = files('udp.c')
port_needs = [transport_dep]

if dpdk.found()
  port_sources += files('dpdk.c', 'dpdk_arp.c', 'dpdk_device.c', 'dpdk_eal.c', 'dpdk_host.c',
    'dpdk_ipv4.c', 'dpdk_log.c', 'kernel_interface.c') + dpdk_burst_sources
  port_needs += [dpdk, cc.find_library('rte_net_ring')]
else
  port_sources += files('dpdk_absent.c')
endif

# A library of its own, so that DPDK's compiler flags reach nothing else.
ports_dep = declare_dependency(
  link_with: static_library('ports', port_sources, c_args: source_args, dependencies: port_needs))
