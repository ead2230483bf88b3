nicsim_sources += files('message_queue.c', 'scheduler.c', 'sender.c')
