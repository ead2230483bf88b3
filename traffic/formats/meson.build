traffic_sources += files('cdf.c', 'measured_times.c')
