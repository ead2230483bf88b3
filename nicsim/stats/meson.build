nicsim_sources += files(
  'batches.c',
  'convergence.c',
  'histogram.c',
  'merge.c',
  'recorder.c',
  'result.c',
  'series.c',
  'size_classes.c',
  'summarise.c',
  'trend.c',
  'workload_result.c',
)
