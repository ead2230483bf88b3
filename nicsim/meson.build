nicsim_sources = []
foreach part : ['base', 'random', 'policy', 'sender', 'transport', 'network', 'receiver', 'host', 'stats', 'engine']
  subdir(part)
endforeach
nicsim_needs = [cc.find_library('m')]

if with_command
  subdir('analysis')
  nicsim_needs += dependency('fftw3')
endif

nicsim_dep = declare_dependency(
  link_with: static_library('nicsim', nicsim_sources,
    c_args: source_args, include_directories: root, dependencies: nicsim_needs),
  include_directories: root,
  dependencies: nicsim_needs)
