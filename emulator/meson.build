emulator_sources = files('calibrate.c', 'control.c', 'ledger.c', 'live.c', 'node.c', 'wire.c')
foreach part : ['ports', 'station', 'session']
  subdir(part)
endforeach

emulator_dep = declare_dependency(
  link_with: static_library('emulator', emulator_sources,
    c_args: source_args, dependencies: [traffic_dep, ports_dep]),
  dependencies: [traffic_dep, ports_dep])
