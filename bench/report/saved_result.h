/* Reads what --format json wrote. */
#pragma once

#include <jansson.h>

#include "nicsim/base/error.h"

/* The caller releases it. NULL on failure. */
json_t *saved_result_load(const char *path, struct error *error);
