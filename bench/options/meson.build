bench_sources += files(
  'app_type.c',
  'model_types.c',
  'network_types.c',
  'option.c',
  'option_table.c',
  'plain_types.c',
  'program_types.c',
  'scenario.c',
  'scenario_file.c',
  'settings.c',
  'sweep_type.c',
  'workload_types.c',
)
