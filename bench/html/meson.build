embed = find_program('../../tools/embed.sh')
bench_sources += files('html_page.c')
foreach name, inputs : {
  'html_style': ['page.css'],
  'html_script': ['plot.js', 'figures.js', 'tables.js', 'page.js'],
}
  bench_sources += custom_target(input: inputs, output: name + '.c', capture: true,
    command: [embed, name, '@INPUT@'])
endforeach
