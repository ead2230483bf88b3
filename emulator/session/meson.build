emulator_sources += files(
  'codec.c',
  'fields.c',
  'node_session.c',
  'outcomes.c',
  'peer.c',
  'peers.c',
  'plan.c',
  'reports.c',
  'stream.c',
)
