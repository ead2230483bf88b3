bench_sources += files('analyze_buffer.c', 'analyze_host.c', 'bench.c', 'command.c', 'run_sweep.c')
