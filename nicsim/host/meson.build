nicsim_sources += files('host.c', 'task.c', 'task_parse.c')
