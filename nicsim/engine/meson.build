nicsim_sources += files(
  'cluster.c',
  'conclude.c',
  'crossbar.c',
  'direct_link.c',
  'express.c',
  'feed.c',
  'forecast.c',
  'link_tallies.c',
  'nics.c',
  'simulate.c',
  'timeline.c',
)
