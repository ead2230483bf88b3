nicsim_sources += files('histogram.c', 'recorder.c', 'result.c', 'size_classes.c', 'trend.c')
