mpi = dependency('ompi-c', 'mpich', required: get_option('mpi'), include_type: 'system')
bench_sources += files('host_addresses.c', 'launcher.c', mpi.found() ? 'mpi.c' : 'mpi_absent.c')
