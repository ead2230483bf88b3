traffic_sources += files(
  'columns.c',
  'decimal.c',
  'fields.c',
  'input.c',
  'lines.c',
  'rows.c',
  'timestamp.c',
)
