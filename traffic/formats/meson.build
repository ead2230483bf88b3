traffic_sources += files(
  'capture.c',
  'cdf.c',
  'coflow.c',
  'csv_columns.c',
  'csv_trace.c',
  'four_columns.c',
  'hpcc.c',
  'htsim.c',
  'measured_times.c',
  'recognise.c',
  'words.c',
)
