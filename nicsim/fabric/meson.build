nicsim_sources += files('direct_link.c', 'link.c', 'switch.c')
