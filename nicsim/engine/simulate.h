#pragma once

#include "nicsim/engine/model.h"
#include "nicsim/engine/source.h"

/*
 * Runs a model in virtual time until its last message has settled. The result depends on the model
 * and the source alone. The caller frees it, whether or not the run succeeds.
 */
bool simulate(const struct model *model, struct source *source, const struct monitor *monitor,
              struct result *result, struct error *error);
