emulator_sources += files(
  'ingress.c',
  'live_engine.c',
  'live_network.c',
  'pace_tally.c',
  'pacer.c',
  'paths.c',
)
