libalphanic_dpdk = shared_library('alphanic-dpdk', 'node.c', endpoint_sources, dpdk_burst_sources,
  c_args: source_args, dependencies: [transport_dep, dpdk],
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  link_depends: 'exports.map',
  version: meson.project_version(), soversion: 0, install: true)
install_headers('../include/alphanic_dpdk.h')

import('pkgconfig').generate(libalphanic_dpdk,
  description: 'Reliable, scheduled messages on a DPDK port of your own')

alphanic_dpdk_dep = declare_dependency(link_with: libalphanic_dpdk,
  include_directories: '../include')
meson.override_dependency('alphanic-dpdk', alphanic_dpdk_dep)
