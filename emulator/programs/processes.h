/* What the run's own /proc says of its processes, other than this one. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct process_list {
    unsigned count;
    char names[128]; /* of the first few, with commas between them */
};

/* Lists those that have not ended, but for any whose session `is_excused`, which may be NULL. */
struct process_list list_processes(bool (*is_excused)(const void *context, pid_t session),
                                   const void *context);

/* Whether any thread is running, or waits for a processor or a disk. */
bool any_thread_is_busy(void);
