/* The few files that the programs see differently from the rest of the machine. */
#pragma once

#include "nicsim/base/error.h"

/* In a new mount namespace: the nodes' names in /etc/hosts, and a /proc of the run's own processes.
 * Sets *has_own_proc. */
bool mount_for_run(uint32_t node_count, bool *has_own_proc, struct error *error);

/* Gives this process a /sys that shows its node's devices, where the machine allows that. */
void mount_for_node(void);

/* Writes text to a file that exists. Returns false with errno. */
bool write_small_file(const char *path, const char *text);
