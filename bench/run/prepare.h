/* Works out what a run needs before it starts: its backend, its transport and its model. */
#pragma once

#include "bench/run/experiment.h"

/*
 * Opens the run's backend, fits its transport, works out a trace's speed or load, and finds whether
 * the run can be cut into partitions.
 */
bool run_prepare(const struct experiment *experiment, struct run *run, struct error *error);

/* Returns the link that the run's load is a share of. A live one may have a measured pace. */
struct link_config run_link(const struct experiment *experiment, const struct run *run);

/* Both return the model of a prepared run. The caller sets its seed and its boost rate. */
struct model run_model(const struct experiment *experiment, const struct run *run);
struct model run_model_with_link(const struct experiment *experiment, const struct run *run,
                                 struct link_config link);

/* Returns the warm-up that was asked for, or 0 for a collective or a run without messages. */
uint64_t run_warmup(const struct scenario *scenario, const struct run *run, uint64_t asked);

/* Returns what theory expects of a run of generated traffic. */
struct forecast run_forecast(const struct experiment *experiment, const struct run *run);

/* True if the run can share its traffic with those of other policies, in one run_set. */
bool run_can_share(const struct experiment *experiment, const struct run *run);
