traffic_sources += files(
  'anynet.c',
  'edge_list.c',
  'hostlist.c',
  'hpcc.c',
  'htsim.c',
  'ibnetdiscover.c',
  'index_table.c',
  'reader.c',
  'slurm.c',
  'subnet.c',
  'topology_file.c',
)
