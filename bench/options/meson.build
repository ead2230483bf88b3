bench_sources += files(
  'help.c',
  'model_types.c',
  'option.c',
  'option_table.c',
  'plain_types.c',
  'scenario.c',
  'scenario_file.c',
  'settings.c',
)
