bench_sources += files('objective.c', 'tune_report.c', 'tuner.c')
