bench_sources += files(
  'exact.c',
  'execute.c',
  'gain.c',
  'interrupt.c',
  'live_backend.c',
  'load_trace.c',
  'plan.c',
  'progress.c',
  'resolve.c',
  'resolve_host.c',
  'sweep.c',
)
