/* Whether a run has a steady state for its means to estimate. */
#pragma once

#include "nicsim/engine/model.h"
#include "nicsim/engine/source.h"

/* From the loads alone: the first stage with an unbounded queue that is asked for all its time. */
enum saturation saturation_expected(const struct model *model, const struct demand *demand);

/* From the run, for limits that have no formula, such as small switch buffers. */
bool saturation_seen(const struct trend *backlog, uint32_t sender_count);
