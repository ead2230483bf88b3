emulator_sources += files(
  'bridge.c',
  'exec_request.c',
  'flows.c',
  'ip_frame.c',
  'launch.c',
  'mail.c',
  'mounts.c',
  'node_namespace.c',
  'processes.c',
  'programs.c',
  'sandbox.c',
  'supervisor.c',
)
