nicsim_sources += files('receiver.c', 'sequence_window.c')
