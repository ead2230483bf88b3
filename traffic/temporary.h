#pragma once

#include "nicsim/base/error.h"

/* $TMPDIR, or /tmp. */
const char *temporary_folder(void);

/* A descriptor of a new file there that has no name, and so goes with the process; or -1. */
int temporary_file(struct error *error);
