/* Handles Ctrl-C and SIGTERM, so that they leave no half-written file and lose no results. */
#pragma once

/* From now on a signal removes this unfinished file, which may be NULL, before the process ends. */
void interrupt_removes(const char *path);

/* From now on a signal ends only the runs, so that what was measured still gets printed. */
void interrupt_catch(void);

/* Returns the signal that came, or 0. Any thread may call it. */
int interrupt_signal(void);
