#include "traffic/layers/layer.h"

bool layer_init(struct layer *layer, struct source *inner, const struct model *model,
                struct error *error)
{
    struct node_range all = {.count = model->node_count};
    layer->source = (struct source){.senders = all,
                                    .receivers = all,
                                    .message_count = inner->message_count,
                                    .finite = inner->finite,
                                    .demand = inner->demand,
                                    .inner_feed = &layer->feed};
    return feed_init(&layer->feed, inner, model, error);
}

void layer_free(struct layer *layer)
{
    layer->feed.source->destroy(layer->feed.source);
}

bool layer_pull(struct layer *layer, struct message *message, size_t *count, struct error *error)
{
    struct feed *feed = &layer->feed;
    if (!feed_first(feed) && !feed_refill(feed, error))
        return false;
    *count = feed_first(feed) != NULL;
    if (!*count)
        return true;
    *message = *feed_first(feed);
    return feed_pop(feed, error);
}

void layer_settled(struct layer *layer, struct journey journey, int64_t id)
{
    struct source *inner = layer->feed.source;
    journey.message.id = id;
    if (inner->settled)
        inner->settled(inner, &journey);
}

bool layer_conclude(struct layer *layer, struct result *result)
{
    struct source *inner = layer->feed.source;
    return !inner->conclude || inner->conclude(inner, result);
}
