/*
 * Cross traffic shares the network with the measured messages, for as long as those last. It is
 * left out of the run's figures, as a warm-up is, and has figures of its own.
 */
#pragma once

#include "nicsim/engine/model.h"

/*
 * Takes both sources over, even if it fails and returns NULL. `cross` must neither react nor end,
 * and is NULL if there was no memory for it. Each `burst_size` of its messages are timed together,
 * unless that is 0.
 */
struct source *cross_traffic_create(struct source *measured, struct source *cross,
                                    uint32_t burst_size, const struct model *model,
                                    struct error *error);
