bench_sources += files(
  'analyze_buffer.c',
  'analyze_host.c',
  'bench.c',
  'command.c',
  'node.c',
  'rank_nodes.c',
  'replay.c',
  'run_sweep.c',
  'trace_info.c',
  'trace_write.c',
  'tune.c',
)
