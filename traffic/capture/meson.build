traffic_sources += files('bursts.c', 'container.c', 'decode.c')
