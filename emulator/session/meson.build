emulator_sources += files(
  'channel.c',
  'codec.c',
  'fields.c',
  'node_session.c',
  'outcomes.c',
  'peer.c',
  'peers.c',
  'plan.c',
  'reports.c',
)
