#include "nicsim/engine/feed.h"

bool feed_init(struct feed *feed, struct source *source, const struct model *model,
               struct error *error)
{
    feed->source = source;
    feed->model = model;
    feed->next_id = -(int64_t)model->length.warmup;
    feed->end_ps = model->length.warmup || source->finite || source->inner_feed
                       ? PICOS_NEVER
                       : model->length.duration_ps;
    feed->ended = feed->source_ended = false;
    feed->next = feed->count = 0;
    return source->settled || feed_refill(feed, error);
}

static bool is_past_end(struct feed *feed, const struct message *message)
{
    const struct run_length *length = &feed->model->length;
    if (message->id == 0 && feed->end_ps == PICOS_NEVER && length->duration_ps != PICOS_NEVER)
        feed->end_ps = picos_min(message->arrival_ps, PICOS_LIMIT) + length->duration_ps;
    if (message->id >= 0 && (uint64_t)message->id >= length->messages) {
        feed->end_ps = PICOS_NEVER; /* the count came first */
        return true;
    }
    return message->arrival_ps >= feed->end_ps;
}

SELDOM bool feed_refill(struct feed *feed, struct error *error)
{
    size_t pulled = 0;
    feed->next = feed->count = 0;
    if (!feed->ended && !feed->source->pull(feed->source, feed->block,
                                            feed->source->settled ? 1 : FEED_BLOCK, &pulled, error))
        return false;
    for (; feed->count < pulled; feed->count++) {
        struct message *message = &feed->block[feed->count];
        int64_t own_id = message->id;
        message->id = feed->next_id++;
        message->packets = link_packets_for(&feed->model->link, message->bytes);
        if (!feed->source->inner_feed && is_past_end(feed, message))
            break;
        if (feed->source->inner_feed || (feed->source->numbers_messages && message->id >= 0))
            message->id = own_id;
        if (message->arrival_ps >= PICOS_LIMIT)
            return fail_time_limit(error);
    }
    feed->source_ended |= !pulled && !feed->ended && !feed->source->settled;
    feed->ended |= feed->count < pulled || feed->source_ended;
    return true;
}
