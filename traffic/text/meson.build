traffic_sources += files('fields.c', 'lines.c', 'number_rows.c')
