traffic_sources += files('cross_traffic.c', 'incast.c', 'layer.c', 'responses.c')
