endpoint_sources = files('checks.c', 'endpoint.c', 'node_options.c')
library_sources = endpoint_sources + files('node.c', 'scheduler.c')

libalphanic = shared_library('alphanic', library_sources,
  c_args: source_args, dependencies: transport_dep,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  link_depends: 'exports.map',
  version: meson.project_version(), soversion: 0, install: true)
install_headers('include/alphanic.h')

import('pkgconfig').generate(libalphanic,
  description: 'Message scheduling (alpha, shortest-first and others) for your own sender')

alphanic_dep = declare_dependency(link_with: libalphanic, include_directories: 'include')
meson.override_dependency('alphanic', alphanic_dep)

if dpdk.found()
  subdir('dpdk')
endif
