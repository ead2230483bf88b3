/* Makes temporary files that leave nothing behind, however the process ends. */
#pragma once

#include "nicsim/base/error.h"

/* Returns $TMPDIR, or /tmp. */
const char *temporary_folder(void);

/* Returns the descriptor of a new file in that folder that has no name, or -1. */
int temporary_file(struct error *error);
