nicsim_sources += files('cluster.c', 'feed.c', 'saturation.c', 'simulate.c')
