transport_sources += files('inbound.c', 'outbound.c', 'outbound_stream.c', 'transport.c')
