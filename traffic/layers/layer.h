/*
 * A layer is a source that adds messages to those of another. It draws those through a feed of its
 * own, so the run's length counts them alone.
 */
#pragma once

#include "nicsim/engine/feed.h"

struct layer {
    struct source source;
    struct feed feed;
};

/*
 * Takes the inner source over, and fills in all of its own but the functions. Every node may then
 * send and receive. The model must outlive the layer. Call layer_free either way.
 */
bool layer_init(struct layer *layer, struct source *inner, const struct model *model,
                struct error *error);
void layer_free(struct layer *layer);

/* Takes the inner source's next message, once it is due. Sets *count to 0 if there was none. */
bool layer_pull(struct layer *layer, struct message *message, size_t *count, struct error *error);

/*
 * These pass an outcome and the end of the run on to the inner source, if it wants them. `id` is
 * the id that the message has there.
 */
void layer_settled(struct layer *layer, struct journey journey, int64_t id);
bool layer_conclude(struct layer *layer, struct result *result);
