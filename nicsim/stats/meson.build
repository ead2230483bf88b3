nicsim_sources += files(
  'batches.c',
  'convergence.c',
  'histogram.c',
  'merge.c',
  'recorder.c',
  'result.c',
  'size_classes.c',
  'summarise.c',
  'trend.c',
)
