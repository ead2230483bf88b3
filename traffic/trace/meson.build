traffic_sources += files(
  'builder.c',
  'node_names.c',
  'placement.c',
  'schedule.c',
  'spool.c',
  'trace.c',
  'trace_source.c',
)
