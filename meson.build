project('alphanic', 'c',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'buildtype=release', 'warning_level=2', 'b_lto=true'])

cc = meson.get_compiler('c')

# Fused multiply-adds round differently, and a seed must give the same result on every processor.
add_project_arguments('-D_GNU_SOURCE', '-ffp-contract=off', '-Wshadow', '-Wformat=2',
  '-Wstrict-prototypes', '-Wmissing-prototypes', language: 'c')

# The tests are exempt from these.
source_args = ['-Wconversion', '-DALPHANIC_VERSION="@0@"'.format(meson.project_version())]

# Each folder may include only from those before it.
root = include_directories('.')
subdir('nicsim')
subdir('traffic')
subdir('emulator')
subdir('bench')

alphanic = executable('alphanic', 'bench/main.c',
  c_args: source_args, dependencies: bench_dep, install: true)

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('tests')
endif
