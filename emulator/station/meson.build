emulator_sources += files(
  'ingress.c',
  'loop_network.c',
  'pace_tally.c',
  'pacer.c',
  'paths.c',
  'station.c',
)
