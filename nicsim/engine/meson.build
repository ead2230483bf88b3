nicsim_sources += files(
  'cluster.c',
  'express.c',
  'feed.c',
  'saturation.c',
  'simulate.c',
  'timeline.c',
)
