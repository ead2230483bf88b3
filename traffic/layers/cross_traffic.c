/*
 * Messages with negative ids are not measured. The inner source's warm-up gets the even negative
 * ids, and cross message n gets -2n - 1.
 */
#include "traffic/layers/cross_traffic.h"

#include <stdlib.h>

#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "traffic/layers/layer.h"

struct burst_state {
    uint32_t unsettled;
    bool failed;
    picos longest_ps;
};

struct cross_traffic {
    struct layer layer;
    struct source *cross;
    struct message next;    /* the next message of `cross`, read ahead */
    uint64_t made;          /* cross messages so far */
    uint64_t first_counted; /* the first cross message that counts; UNLIMITED in the warm-up */
    uint64_t under_way;     /* the inner source's messages that have not settled */
    uint32_t burst_size;
    struct id_table bursts; /* of struct burst_state, by number */
    struct pool burst_pool;
    struct cross_result *result;
};

static bool is_within_burst(const struct cross_traffic *own)
{
    return own->burst_size && own->made % own->burst_size;
}

/* Cross traffic lasts as long as the measured traffic, but a burst is never cut short. */
static bool goes_on(const struct cross_traffic *own)
{
    const struct feed *feed = feed_innermost(&own->layer.feed);
    if (is_within_burst(own))
        return true;
    if (feed->ended && !feed_first(feed))
        return feed->end_ps != PICOS_NEVER && !feed->source->finite &&
               own->next.arrival_ps < feed->end_ps;
    return own->under_way || feed_next_arrival(&own->layer.feed) != PICOS_NEVER;
}

static picos next_cross(const struct cross_traffic *own)
{
    return goes_on(own) ? own->next.arrival_ps : PICOS_NEVER;
}

static picos next_arrival(const struct source *source)
{
    const struct cross_traffic *own = (const struct cross_traffic *)source;
    return picos_min(next_cross(own), feed_next_arrival(&own->layer.feed));
}

static bool read_ahead(struct cross_traffic *own, struct error *error)
{
    size_t count;
    return own->cross->pull(own->cross, &own->next, 1, &count, error);
}

static bool begin_burst(struct cross_traffic *own)
{
    struct burst_state *burst = pool_take(&own->burst_pool);
    if (burst)
        *burst = (struct burst_state){.unsettled = own->burst_size};
    own->result->bursts++;
    return burst && id_table_insert(&own->bursts, own->made / own->burst_size, burst);
}

static bool pull_cross(struct cross_traffic *own, struct message *message, struct error *error)
{
    bool counts = own->made >= own->first_counted;
    if (counts && own->burst_size && !is_within_burst(own) && !begin_burst(own))
        return fail_memory(error);
    own->result->offered += counts;
    *message = own->next;
    message->id = -2 * (int64_t)own->made++ - 1;
    return read_ahead(own, error);
}

static bool pull(struct source *source, struct message *message, size_t most, size_t *count,
                 struct error *error)
{
    (void)most;
    struct cross_traffic *own = (struct cross_traffic *)source;
    *count = goes_on(own) && next_cross(own) <= feed_next_arrival(&own->layer.feed);
    if (*count)
        return pull_cross(own, message, error);
    if (!layer_pull(&own->layer, message, count, error))
        return false;
    own->under_way += *count;
    if (*count && message_is_measured(message))
        own->first_counted = min_u64(own->first_counted, own->made);
    else if (*count)
        message->id *= 2;
    return true;
}

static void count_cross(struct cross_traffic *own, uint64_t number, const struct journey *journey)
{
    bool delivered = journey->outcome == OUTCOME_DELIVERED;
    picos total_ps = delivered ? journey->done_ps - journey->message.arrival_ps : 0;
    if (delivered)
        histogram_add(&own->result->total, (double)total_ps);
    struct burst_state *burst =
        own->burst_size ? id_table_find(&own->bursts, number / own->burst_size) : NULL;
    if (!burst)
        return;
    burst->failed |= !delivered;
    burst->longest_ps = picos_max(burst->longest_ps, total_ps);
    if (--burst->unsettled)
        return;
    if (!burst->failed)
        histogram_add(&own->result->burst, (double)burst->longest_ps);
    pool_give(&own->burst_pool, id_table_remove(&own->bursts, number / own->burst_size));
}

static void settled(struct source *source, const struct journey *journey)
{
    struct cross_traffic *own = (struct cross_traffic *)source;
    int64_t id = journey->message.id;
    if (id >= 0 || id % 2 == 0) {
        own->under_way--;
        layer_settled(&own->layer, *journey, id < 0 ? id / 2 : id);
    } else if ((uint64_t)(-id / 2) >= own->first_counted) {
        count_cross(own, (uint64_t)(-id / 2), journey);
    }
}

/* A source that asks for departures has no warm-up. */
static void departed(struct source *source, const struct message *message, picos end_ps)
{
    struct source *inner = ((struct cross_traffic *)source)->layer.feed.source;
    if (message_is_measured(message))
        inner->departed(inner, message, end_ps);
}

static bool conclude(struct source *source, struct result *result)
{
    struct cross_traffic *own = (struct cross_traffic *)source;
    result->workload.cross = own->result;
    own->result = NULL;
    return layer_conclude(&own->layer, result);
}

static void destroy(struct source *source)
{
    struct cross_traffic *own = (struct cross_traffic *)source;
    layer_free(&own->layer);
    own->cross->destroy(own->cross);
    id_table_free(&own->bursts);
    pool_free(&own->burst_pool);
    free(own->result);
    free(own);
}

struct source *cross_traffic_create(struct source *measured, struct source *cross,
                                    uint32_t burst_size, const struct model *model,
                                    struct error *error)
{
    struct cross_traffic *own = cross ? malloc(sizeof *own) : NULL;
    if (!own) {
        measured->destroy(measured);
        if (cross)
            cross->destroy(cross);
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    bool warms_up = model->length.warmup || measured->departed;
    *own = (struct cross_traffic){.cross = cross,
                                  .first_counted = warms_up ? UNLIMITED : 0,
                                  .burst_size = burst_size,
                                  .burst_pool = POOL_OF(struct burst_state),
                                  .result = calloc(1, sizeof *own->result)};
    struct source *source = &own->layer.source;
    if (!layer_init(&own->layer, measured, model, error) || !read_ahead(own, error) ||
        !(own->result || fail_memory(error))) {
        destroy(source);
        return NULL;
    }
    source->pull = pull;
    source->destroy = destroy;
    source->settled = settled;
    source->next_arrival = next_arrival;
    source->departed = measured->departed ? departed : NULL;
    source->conclude = conclude;
    return source;
}
