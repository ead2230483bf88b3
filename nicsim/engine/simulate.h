/* The simulator: one run of a model in virtual time. */
#pragma once

#include "nicsim/engine/model.h"
#include "nicsim/engine/source.h"

/*
 * Runs a model until its last message has settled. The result depends on the model and the source
 * alone. The caller frees it, whether or not the run succeeds.
 *
 * With an exchange in the model, this is one partition of the run. Every partition must be given
 * the same model, and a source of its own with the same traffic. Only the first one fills in the
 * result, and only its monitor sees the outcomes.
 */
bool simulate(const struct model *model, struct source *source, const struct monitor *monitor,
              struct result *result, struct error *error);

/* Whether a run can be cut into partitions, and how much they would then have to do. */
struct partitioning {
    const char *obstacle;  /* why it cannot be, as the end of a sentence; or NULL */
    double window_packets; /* that its hosts could send between two barriers */
    bool spreads_hosts;    /* Otherwise only the switches are shared out. */
};

bool simulate_assess_partitioning(const struct model *model, const struct source *source,
                                  struct partitioning *partitioning, struct error *error);
