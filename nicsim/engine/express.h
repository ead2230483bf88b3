/*
 * The short cut for one sender on a direct link, where every message is sure to be delivered the
 * moment that its last packet arrives. Several policies can share one timeline of packet starts. A
 * test holds its results equal to the general path's.
 */
#pragma once

#include "nicsim/engine/model.h"
#include "nicsim/engine/source.h"

struct express_run {
    struct model model;
    const struct monitor *monitor;
    struct result *result;
};

bool express_suits(const struct model *model, const struct source *source);

/* Like simulate(), for runs that differ only in their policy. They share all random draws. */
bool express_simulate(const struct express_run *runs, size_t count, struct source *source,
                      struct error *error);
