emulator_sources = files('calibrate.c', 'ingress.c', 'live.c', 'pacer.c', 'wire.c', 'wire_ledger.c')
subdir('ports')

emulator_dep = declare_dependency(
  link_with: static_library('emulator', emulator_sources,
    c_args: source_args, dependencies: [traffic_dep, ports_dep]),
  dependencies: [traffic_dep, ports_dep])
