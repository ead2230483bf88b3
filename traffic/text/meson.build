traffic_sources += files('columns.c', 'decimal.c', 'fields.c', 'lines.c', 'rows.c')
