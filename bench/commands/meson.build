bench_sources += files('bench.c')
