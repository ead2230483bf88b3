traffic_sources += files(
  'channels.c',
  'check.c',
  'collective_steps.c',
  'graph.c',
  'matching.c',
  'run.c',
  'waiting.c',
)
