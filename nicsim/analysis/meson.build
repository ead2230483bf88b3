nicsim_sources += files(
  'backlog.c',
  'buffer.c',
  'clocked.c',
  'convolve.c',
  'grid.c',
  'host_analysis.c',
  'offsets.c',
  'pmf.c',
  'priority_means.c',
  'schedule.c',
  'transient.c',
)
