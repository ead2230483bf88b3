emulator_sources += files('ingress.c', 'pace_tally.c', 'pacer.c', 'paths.c', 'station.c')
