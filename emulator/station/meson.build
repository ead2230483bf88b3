emulator_sources += files('ingress.c', 'pacer.c', 'paths.c', 'station.c')
