nicsim_sources += files(
  'ack_ranges.c',
  'config.c',
  'congestion.c',
  'grants.c',
  'inbound.c',
  'index_set.c',
  'outbound.c',
  'prefetch.c',
  'recovery.c',
  'sending.c',
  'timer_heap.c',
  'transport.c',
)
