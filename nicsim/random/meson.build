nicsim_sources += files('dist.c', 'dist_parse.c', 'rng.c', 'sampler.c')
