traffic_sources += files('bursts.c', 'container.c', 'copies.c', 'decode.c', 'holes.c', 'links.c',
  'roce.c', 'tcp.c', 'tunnels.c')
