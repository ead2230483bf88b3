traffic_sources += files(
  'column_name.c',
  'columns.c',
  'decimal.c',
  'fields.c',
  'foreign.c',
  'header.c',
  'heading.c',
  'input.c',
  'lines.c',
  'packings.c',
  'rows.c',
  'timestamp.c',
)
