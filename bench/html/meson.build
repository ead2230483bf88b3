embed = find_program('../../tools/embed.sh')
bench_sources += files('html_page.c')
# They become one script, in which a file's constants may use those of the files before it.
scripts = files(
  'dom.js', 'lists.js', 'numbers.js', 'colours.js', 'result.js', 'runs.js',
  'axes.js', 'figure.js', 'points.js', 'line_plot.js', 'bar_plot.js', 'table.js',
  'warnings.js', 'run_figures.js', 'run_tables.js', 'tuning.js', 'analysis.js',
  'graph.js', 'tier_layout.js', 'grid_layout.js', 'ring_layout.js', 'stress_layout.js',
  'topology.js', 'network.js', 'network_figures.js', 'sweep.js', 'workloads.js',
  'page.js',
)
foreach name, inputs : {
  'html_style': ['page.css'],
  'html_script': scripts,
}
  bench_sources += custom_target(input: inputs, output: name + '.c', capture: true,
    command: [embed, name, '@INPUT@'])
endforeach
