/* Expands lists of names in Slurm's notation, such as n[001-016,20],m5 or rack[1-2]n[1-4]. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

/* The name holds only during the call. */
typedef bool hostlist_visitor(void *context, struct span name, struct error *error);

/* Visits the names in order, until a visit fails. The visitor must bound how many it accepts. */
bool hostlist_expand(struct span list, hostlist_visitor *visit, void *context, struct error *error);
