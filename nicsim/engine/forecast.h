/*
 * What queueing theory expects of a run before it is made: whether it has a steady state, how soon
 * it gets there, and how much its mean varies. Each queue is taken to be M/G/1, which is exact for
 * FIFO on a direct link and a fair guide elsewhere.
 */
#pragma once

#include "nicsim/engine/model.h"
#include "nicsim/engine/source.h"
#include "nicsim/stats/result.h"

/* The first stage with an unbounded queue that is asked for all of its time. */
enum saturation forecast_saturation(const struct model *model, const struct demand *demand);

struct forecast forecast_run(const struct model *model, const struct demand *demand);
