nicsim_sources += files(
  'byte_scheduler.c',
  'held_queues.c',
  'message_queue.c',
  'rules.c',
  'scheduler.c',
  'sender.c',
)
