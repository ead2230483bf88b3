/* This module reads a result that --format json wrote, and checks its version. */
#pragma once

#include <jansson.h>

#include "nicsim/base/error.h"

/* Returns the result, which the caller releases, or NULL on failure. */
json_t *saved_result_load(const char *path, struct error *error);
