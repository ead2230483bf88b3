#include "nicsim/engine/timeline.h"

void timeline_init(struct timeline *timeline, const struct dist *packet_time, struct rng rng)
{
    sampler_init(&timeline->packet_times, packet_time, rng);
    timeline->slot = TIMELINE_SLOTS;
    timeline->waiting = 0;
    timeline->queue_area = timeline->busy_ps[TIMELINE_SLOTS] = timeline->idle_ps =
        timeline->now_ps = 0;
    /* These sentinels let the search read past the last slot. */
    for (size_t i = 1; i <= TIMELINE_LOOKAHEAD; i++)
        timeline->busy_ps[TIMELINE_SLOTS + i] = PICOS_NEVER;
}

static void begin_block(struct timeline *timeline)
{
    if (timeline->slot == TIMELINE_SLOTS) {
        picos sum_ps = timeline->busy_ps[0] = timeline->busy_ps[TIMELINE_SLOTS];
        for (picos *busy_ps = timeline->busy_ps + 1; busy_ps <= timeline->busy_ps + TIMELINE_SLOTS;
             busy_ps += SAMPLER_BLOCK) {
            sampler_refill(&timeline->packet_times);
            for (size_t i = 0; i < SAMPLER_BLOCK; i++)
                busy_ps[i] = sum_ps =
                    picos_min(sum_ps + timeline->packet_times.block_ps[i], PICOS_LIMIT + 1);
        }
        timeline->slot = 0;
    }
    timeline->first_slot = timeline->slot;
    timeline->message_count = 0;
}

/*
 * Finds the first slot from `slot` on whose busy time is not below the bound. It adds up
 * comparisons, because branches on them could not be predicted.
 */
static size_t search(const picos *busy_ps, size_t slot, size_t most, picos bound_ps)
{
    while (busy_ps[slot + TIMELINE_LOOKAHEAD - 1] < bound_ps && slot + TIMELINE_LOOKAHEAD <= most)
        slot += TIMELINE_LOOKAHEAD;
    const picos *at = busy_ps + slot;
    at += 4 * ((size_t)(at[3] < bound_ps) + (at[7] < bound_ps) + (at[11] < bound_ps));
    at += (size_t)(at[0] < bound_ps) + (at[1] < bound_ps) + (at[2] < bound_ps);
    return min_u64((size_t)(at - busy_ps), most);
}

/* Starts the packets that are due before a time. False if the slots ran out first. */
static bool walk(struct timeline *timeline, picos before_ps)
{
    size_t most = min_u64(timeline->slot + timeline->waiting, TIMELINE_SLOTS);
    size_t until = search(timeline->busy_ps, timeline->slot, most, before_ps - timeline->idle_ps);
    timeline->steps[timeline->message_count] =
        (struct step){.until = until, .idle_ps = timeline->idle_ps};
    timeline->queue_area += (int128)timeline->idle_ps * (int64_t)(until - timeline->slot);
    timeline->waiting -= until - timeline->slot;
    timeline->slot = until;
    timeline->now_ps =
        until < TIMELINE_SLOTS ? before_ps : picos_min(before_ps, timeline_free_ps(timeline));
    return until < TIMELINE_SLOTS;
}

static void end_block(struct timeline *timeline)
{
    uint128 starts = 0;
    for (size_t slot = timeline->first_slot; slot < timeline->slot; slot++)
        starts += (uint64_t)timeline->busy_ps[slot];
    timeline->queue_area += (int128)starts;
}

/*
 * The recorder lengthens its batches at ids that are powers of two, and takes a block's messages as
 * all measured or none. So neither may change within a block.
 */
static bool begins_block(const struct message *message, const struct message *first)
{
    return !(message->id & (message->id - 1)) ||
           message_is_measured(message) != message_is_measured(first);
}

HOT_LOOP bool timeline_take(struct timeline *timeline, struct feed *feed, size_t most,
                            struct error *error)
{
    begin_block(timeline);
    for (;;) {
        const struct message *message = timeline->message_count < most ? feed_first(feed) : NULL;
        if (!message) {
            timeline->steps[timeline->message_count] = (struct step){.until = timeline->slot};
            break;
        }
        if (!walk(timeline, message->arrival_ps) ||
            (timeline->message_count && begins_block(message, timeline->messages)))
            break;
        if (timeline->waiting > PICOS_LIMIT) /* too many at even 1ps each */
            return fail_time_limit(error);
        timeline->idle_ps =
            picos_max(timeline->idle_ps, message->arrival_ps - timeline->busy_ps[timeline->slot]);
        timeline->waiting += message->packets;
        timeline->queue_area -= (int128)message->arrival_ps * (int64_t)message->packets;
        timeline->messages[timeline->message_count++] = *message;
        if (!feed_pop(feed, error))
            return false;
    }
    end_block(timeline);
    return true;
}

void timeline_run(struct timeline *timeline, picos to_ps)
{
    begin_block(timeline);
    walk(timeline, to_ps);
    end_block(timeline);
}
