traffic_sources += files('collective.c', 'doubling.c', 'rings.c', 'trees.c')
