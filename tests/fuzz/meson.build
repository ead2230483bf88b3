fuzz_sources = files('commands.c', 'files.c', 'frames.c', 'fuzz.c', 'session.c', 'transport.c',
  '../support/fake_clock.c', '../support/memory_port.c', '../../library/checks.c',
  '../../library/node_options.c', 'topologies.c')
fuzz_sources += files('programs.c')
if get_option('fuzz')
  executable('fuzz', fuzz_sources, c_args: test_args, dependencies: bench_dep,
    link_args: ['-fsanitize=fuzzer', '-Wl,--wrap=open64,--wrap=clock_gettime'])
else
  # So that the static checks know how to compile them.
  static_library('fuzz_targets', fuzz_sources, c_args: test_args, dependencies: bench_dep,
    build_by_default: false)
endif
