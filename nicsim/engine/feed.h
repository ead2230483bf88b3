/*
 * Turns a source into a run's messages: numbers them, counts their packets, and stops at the run's
 * length.
 */
#pragma once

#include "nicsim/engine/model.h"
#include "nicsim/engine/source.h"

#define FEED_BLOCK 128

struct feed {
    struct source *source;
    const struct model *model;
    int64_t next_id;
    picos end_ps;       /* of the duration; PICOS_NEVER without one, and during the warm-up */
    bool ended;         /* No message follows those in the block. */
    bool source_ended;  /* The source ran out before the run's length did. */
    size_t next, count; /* in the block */
    struct message block[FEED_BLOCK];
};

bool feed_init(struct feed *feed, struct source *source, const struct model *model,
               struct error *error);
bool feed_refill(struct feed *feed, struct error *error);

/* The next message to arrive, or NULL after the last. A source that reacts is not read ahead. */
static inline const struct message *feed_first(const struct feed *feed)
{
    return feed->next < feed->count ? &feed->block[feed->next] : NULL;
}

/* When the next message is due, or PICOS_NEVER if none is yet. */
static inline picos feed_next_arrival(const struct feed *feed)
{
    if (feed_first(feed))
        return feed_first(feed)->arrival_ps;
    return feed->source->settled && !feed->ended ? feed->source->next_arrival(feed->source)
                                                 : PICOS_NEVER;
}

/* Of feeds that wrap one another, returns the one that keeps to the model's length. */
static inline const struct feed *feed_innermost(const struct feed *feed)
{
    while (feed->source->inner_feed)
        feed = feed->source->inner_feed;
    return feed;
}

static inline bool feed_pop(struct feed *feed, struct error *error)
{
    return ++feed->next < feed->count || feed->source->settled || feed_refill(feed, error);
}
