nicsim_sources += files('topology.c')
