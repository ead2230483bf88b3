#pragma once

#include "emulator/ports/port.h"
#include "nicsim/engine/model.h"
#include "nicsim/engine/source.h"

/*
 * Runs a model of two nodes by the wall clock, on this thread, with every packet crossing the
 * pair. The model's receiver must be set up for an unreliable path. The caller frees the result,
 * whether or not the run succeeds.
 */
bool live_run(const struct model *model, struct source *source, struct port_pair *pair,
              const struct monitor *monitor, struct result *result, struct error *error);
