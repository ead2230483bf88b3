traffic_sources = files('closed_loop.c', 'generator.c', 'workload.c', 'pattern.c', 'size_laws.c', 'sizes.c', 'sizes_parse.c',
  'temporary.c')
foreach part : ['text', 'capture', 'formats', 'collectives', 'graph', 'layers', 'trace', 'topologies']
  subdir(part)
endforeach

traffic_needs = [nicsim_dep, dependency('zlib'), dependency('libzstd'), dependency('liblzma')]
traffic_dep = declare_dependency(
  link_with: static_library('traffic', traffic_sources,
    c_args: source_args, dependencies: traffic_needs),
  dependencies: traffic_needs)
