bench_sources += files('completion.c', 'man_page.c', 'options.c', 'terminal.c')
