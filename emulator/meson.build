libuv = dependency('libuv')

# What the library needs too.
transport_sources = files('control.c', 'segment_frame.c', 'ports/udp_address.c', 'ports/udp_send.c',
  'ports/udp_socket.c', 'ports/udp_watch.c')
subdir('messenger')
transport_dep = declare_dependency(
  link_with: static_library('transport', transport_sources,
    c_args: source_args, dependencies: [nicsim_dep, libuv]),
  dependencies: [nicsim_dep, libuv])

# A subproject gets the DPDK library only if it asks for it.
dpdk = dependency('libdpdk', version: '>= 22.11', include_type: 'system',
  required: get_option('dpdk').disable_auto_if(not with_command))
dpdk_burst_sources = files('ports/dpdk_bursts.c')
if not with_command
  subdir_done()
endif

emulator_sources = files('accounts.c', 'calibrate.c', 'ledger.c', 'live.c', 'node.c', 'transport_frame.c', 'wire.c')
foreach part : ['ports', 'engine', 'session', 'programs']
  subdir(part)
endforeach

emulator_needs = [traffic_dep, ports_dep, transport_dep, dependency('libmnl')]
emulator_dep = declare_dependency(
  link_with: static_library('emulator', emulator_sources, c_args: source_args, dependencies: emulator_needs),
  dependencies: emulator_needs)
