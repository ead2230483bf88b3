bench_sources += files('doubt.c', 'objective.c', 'tune_report.c', 'tuner.c')
