bench_sources += files(
  'common_options.c',
  'completion.c',
  'man_page.c',
  'options.c',
  'terminal.c',
)
