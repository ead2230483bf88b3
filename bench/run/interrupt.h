/* What Ctrl-C and SIGTERM do. */
#pragma once

/* They end the process, but first remove this unfinished file, which may be NULL. */
void interrupt_removes(const char *path);

/* From now on they end the runs instead, so that what was measured still gets printed. */
void interrupt_catch(void);

/* The signal that came, or 0. Safe on any thread. */
int interrupt_signal(void);
