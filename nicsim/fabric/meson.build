nicsim_sources += files('direct_link.c', 'express_link.c', 'link.c', 'switch.c')
