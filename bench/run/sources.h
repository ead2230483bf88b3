/* Puts a run's traffic together: what is measured, and the layers that add to it. */
#pragma once

#include "bench/run/experiment.h"

/* The run's load is a share of `link`. The model must outlive the source. NULL means failure. */
struct source *run_source(const struct scenario *scenario, const struct run *run,
                          const struct link_config *link, const struct model *model,
                          struct error *error);
