nicsim_sources += files(
  'bytes.c',
  'error.c',
  'heap.c',
  'id_table.c',
  'linked_heap.c',
  'pool.c',
  'ring.c',
  'span.c',
  'timers.c',
  'units.c',
)
