nicsim_sources += files(
  'cluster.c',
  'express.c',
  'feed.c',
  'forecast.c',
  'simulate.c',
  'timeline.c',
)
