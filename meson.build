project('alphanic', 'c',
  version: '0.2.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'buildtype=release', 'warning_level=2', 'b_lto=true',
    'b_lto_threads=2'])

cc = meson.get_compiler('c')

# Fused multiply-adds round differently, and a seed must give the same result on every processor.
add_project_arguments('-D_GNU_SOURCE', '-ffp-contract=off', '-Wshadow', '-Wformat=2',
  '-Wstrict-prototypes', '-Wmissing-prototypes', language: 'c')

# On x86, GCC clears a small struct with an instruction that takes longer than a call does.
# Only a build for speed gets the flag, as clang-tidy does not know it.
if get_option('b_lto')
  add_project_arguments(cc.get_supported_arguments('-mstringop-strategy=libcall'), language: 'c')
endif

# The tests are exempt from these.
source_args = ['-Wconversion', '-DALPHANIC_VERSION="@0@"'.format(meson.project_version())]

# The library alone needs only libuv.
with_command = get_option('command').disable_auto_if(meson.is_subproject()).allowed()

# Link-time optimisation would compile the whole product again for each test program. Objects that
# also hold machine code let the tests link without it.
cmocka = dependency('cmocka', required: get_option('tests').disable_auto_if(not with_command))
without_lto = []
if cmocka.found() and get_option('b_lto') and cc.get_id() == 'gcc'
  source_args += '-ffat-lto-objects'
  without_lto = ['-fno-lto']
endif

# Each folder may include only from those before it.
root = include_directories('.')
subdir('nicsim')
if with_command
  subdir('traffic')
endif
subdir('emulator')
subdir('library')
if not with_command
  subdir_done()
endif
subdir('bench')

alphanic = executable('alphanic', 'bench/main.c',
  c_args: source_args, dependencies: bench_dep, install: true)
meson.override_find_program('alphanic', alphanic)

# The command writes these from its option table.
if meson.can_run_host_binaries()
  custom_target(output: 'alphanic.1', command: [alphanic, '--man'], capture: true,
    install: true, install_dir: get_option('mandir') / 'man1')
  custom_target(output: 'alphanic.bash', command: [alphanic, '--bash-completion'], capture: true,
    install: true, install_dir: get_option('datadir') / 'bash-completion' / 'completions')
endif

manual_folder = get_option('datadir') / 'doc' / 'alphanic'
install_data('README.md', install_dir: manual_folder)
install_subdir('docs', install_dir: manual_folder)
install_subdir('examples', install_dir: manual_folder)

if cmocka.found()
  subdir('tests')
endif
