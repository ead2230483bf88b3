bench_sources = []
foreach part : ['options', 'ranks', 'run', 'report', 'html', 'tune', 'commands', 'help']
  subdir(part)
endforeach

jansson = dependency('jansson')
bench_needs = [emulator_dep, jansson, mpi, dependency('inih'), dependency('threads')]
bench_dep = declare_dependency(
  link_with: static_library('bench', bench_sources, c_args: source_args, dependencies: bench_needs),
  dependencies: bench_needs)
