/* Request and response: each message that is delivered is answered at once. */
#pragma once

#include "nicsim/engine/model.h"
#include "traffic/sizes.h"

/*
 * Takes the requests' source over, even if it fails and returns NULL. That source hears of a
 * request only when its response has ended, so a closed loop waits for the answer.
 */
struct source *responses_create(struct source *requests, const struct sizes *sizes,
                                const struct model *model, struct error *error);
