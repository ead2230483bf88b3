traffic_sources = files('generator.c', 'pattern.c', 'sizes.c', 'sizes_parse.c')
subdir('text')
subdir('formats')

traffic_dep = declare_dependency(
  link_with: static_library('traffic', traffic_sources,
    c_args: source_args, dependencies: nicsim_dep),
  dependencies: nicsim_dep)
