bench_sources += files('execute.c', 'interrupt.c', 'plan.c', 'progress.c', 'resolve.c', 'sweep.c')
