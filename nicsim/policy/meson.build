nicsim_sources += files(
  'alpha.c',
  'auto_alpha.c',
  'boost.c',
  'fifo.c',
  'policy.c',
  'round_robin.c',
  'shortest_first.c',
)
