# A project of its own, as yours would be. It finds an installed alphanic, or subprojects/alphanic.
project('alphanic-examples', 'c', default_options: ['buildtype=release', 'warning_level=2'])

alphanic = dependency('alphanic')
executable('scheduler', 'scheduler.c', dependencies: alphanic)
executable('transfer', 'transfer.c', dependencies: [alphanic, dependency('libuv')])

dpdk = dependency('libdpdk', required: false, include_type: 'system')
if dpdk.found()
  executable('dpdk_transmit', 'dpdk_transmit.c', dependencies: [alphanic, dpdk])
endif

alphanic_dpdk = dependency('alphanic-dpdk', required: false)
if dpdk.found() and alphanic_dpdk.found()
  executable('dpdk_node', 'dpdk_node.c', dependencies: [alphanic_dpdk, dpdk])
endif
