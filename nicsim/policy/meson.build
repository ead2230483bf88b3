nicsim_sources += files('alpha.c', 'fifo.c', 'policy.c', 'round_robin.c', 'shortest_first.c')
