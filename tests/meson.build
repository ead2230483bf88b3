talker = executable('talker', 'support/talker.c')
test_args = [
  '-Wno-shadow', '-Wno-missing-field-initializers',
  '-DALPHANIC_COMMAND="@0@"'.format(alphanic.full_path()),
  '-DALPHANIC_VERSION="@0@"'.format(meson.project_version()),
  '-DTALKER_COMMAND="@0@"'.format(talker.full_path()),
  '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root()),
]
test_needs = [bench_dep, cmocka, declare_dependency(compile_args: without_lto, link_args: without_lto)]
support = static_library('support',
  files('support/browser.c', 'support/captures.c', 'support/hosts.c'),
  files('support/check.c', 'support/command.c', 'support/files.c', 'support/reference_scheduler.c',
    'support/reference_network.c', 'support/rig.c'),
  c_args: test_args, dependencies: test_needs)

suites = {
  'nicsim': ['containers', 'units', 'random', 'stats', 'scheduler', 'rules', 'direct_link', 'switch',
    'receiver', 'host', 'preemption', 'simulate', 'buffer', 'priority_means', 'clocked',
    'convergence', 'topology', 'network', 'transport_parts', 'auto_alpha'],
  'traffic': ['sizes', 'generator', 'text', 'cdf', 'timestamp', 'traces', 'captures', 'topology_files',
    'bursts', 'headers', 'packed_files', 'file_cases', 'collectives', 'schedules'],
  'emulator': ['wire', 'stream', 'ledger', 'outcomes', 'live', 'messenger', 'bridge'],
  'library': ['api', 'node'] + (dpdk.found() ? ['dpdk_node'] : []),
  'release': ['release', 'old_header'],
  'bench': ['options', 'reports', 'analyze', 'saved', 'help', 'excess', 'page', 'network_page'],
  'end_to_end': ['main_job', 'paper', 'replay', 'tune', 'nodes', 'two_hosts', 'ranks', 'apps',
    'random_runs', 'verdicts', 'topologies', 'transports', 'programs', 'intervals', 'workloads',
    'partitions'],
}
suites += {'emulator': suites['emulator'] + (dpdk.found() ? ['devices'] : [])}
suites += {'end_to_end': suites['end_to_end'] + ['sockets'] + (dpdk.found() ? ['dpdk_hosts'] : [])}

# These tests replace the clock and the allocator.
staged = declare_dependency(
  sources: files('support/allocations.c', 'support/fake_clock.c', 'support/memory_port.c'),
  link_args: '-Wl,--wrap=' + ',--wrap='.join(
    'clock_gettime', 'malloc', 'calloc', 'realloc', 'reallocarray', 'free'))
own_needs = {'api': alphanic_dep, 'old_header': alphanic_dep, 'stream': staged, 'random_runs': staged}
own_needs += {'topology_files': [staged, declare_dependency(link_args: '-Wl,--wrap=strndup')]}
own_needs += {'messenger': [staged, declare_dependency(sources: files('support/messengers.c'))]}
own_needs += {'node': alphanic_dep, 'bridge': staged, 'sockets': alphanic_dep}
if dpdk.found()
  own_needs += {'dpdk_node': [alphanic_dpdk_dep, dpdk, cc.find_library('rte_net_ring')]}
  own_needs += {'devices': [dpdk, declare_dependency(link_args: '-Wl,--wrap=' + ',--wrap='.join(
    'rte_eth_dev_info_get', 'rte_eth_dev_configure', 'rte_eth_rx_queue_setup', 'rte_eth_dev_start',
    'rte_flow_isolate', 'rte_flow_create', 'rte_eal_init', 'rte_hypervisor_get', 'glob64'))]}
endif

foreach suite, names : suites
  foreach name : names
    program = executable('test_' + name, suite / 'test_@0@.c'.format(name),
      c_args: test_args, dependencies: [test_needs, own_needs.get(name, [])], link_with: support)
    test(name, program, suite: suite, depends: [alphanic, talker], timeout: 600)
  endforeach
endforeach

# So that the static checks know how to compile them. tools/installed.sh builds and runs them.
examples = ['scheduler.c', 'transfer.c'] + (dpdk.found() ? ['dpdk_transmit.c', 'dpdk_node.c'] : [])
foreach name : examples
  executable(name.replace('.c', '_example'), '../examples/programs' / name,
    dependencies: [alphanic_dep, libuv, dpdk, dpdk.found() ? alphanic_dpdk_dep : []],
    build_by_default: false)
endforeach
executable('library_rate', '../tools/library_rate.c', dependencies: [alphanic_dep, libuv],
  build_by_default: false)
executable('tun_forwarder', '../tools/tun_forwarder.c', build_by_default: false)

subdir('fuzz')
