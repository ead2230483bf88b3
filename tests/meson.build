test_args = [
  '-Wno-shadow', '-Wno-missing-field-initializers',
  '-DALPHANIC_COMMAND="@0@"'.format(alphanic.full_path()),
  '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root()),
]
test_needs = [bench_dep, cmocka]
support = static_library('support',
  files('support/check.c', 'support/command.c', 'support/files.c', 'support/reference_scheduler.c',
    'support/rig.c'),
  c_args: test_args, dependencies: test_needs)

suites = {
  'nicsim': ['containers', 'units', 'random', 'stats', 'scheduler', 'rules', 'direct_link', 'switch',
    'receiver', 'host', 'preemption', 'simulate', 'buffer', 'priority_means', 'clocked'],
  'traffic': ['sizes', 'generator', 'text', 'cdf', 'timestamp', 'traces', 'captures'],
  'emulator': ['wire', 'channel', 'ledger', 'outcomes', 'live'],
  'bench': ['options', 'reports', 'analyze', 'saved'],
  'end_to_end': ['main_job', 'paper', 'replay', 'tune', 'nodes', 'two_hosts',
    'ranks', 'apps'],
}
foreach suite, names : suites
  foreach name : names
    program = executable('test_' + name, suite / 'test_@0@.c'.format(name),
      c_args: test_args, dependencies: test_needs, link_with: support)
    test(name, program, suite: suite, depends: alphanic, timeout: 600)
  endforeach
endforeach

subdir('fuzz')
