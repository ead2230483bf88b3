/* Ctrl-C and SIGTERM end the runs, not the process, so that what was measured still gets printed.
 */
#pragma once

void interrupt_catch(void);

/* The signal that came, or 0. Safe on any thread. */
int interrupt_signal(void);
