nicsim_sources += files('message_queue.c', 'rules.c', 'scheduler.c', 'sender.c')
