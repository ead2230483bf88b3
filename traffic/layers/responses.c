/* Request k has the id 2k, and its response 2k + 1. */
#include "traffic/layers/responses.h"

#include <stdlib.h>

#include "nicsim/base/heap.h"
#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "traffic/layers/layer.h"

/* A delivered request that is still to be answered. Its key is the time of its delivery. */
struct answer {
    struct heap_key key;
    struct message request;
};

struct responses {
    struct layer layer;
    const struct sizes *sizes;
    struct heap answers;
    struct id_table requests; /* of struct message, by the id of the response that is under way */
    struct pool request_pool;
    struct histogram *round_trip;
    bool out_of_memory;
};

static picos next_answer(const struct responses *own)
{
    const struct answer *first = heap_first(&own->answers);
    return first ? (picos)first->key.time_ps : PICOS_NEVER;
}

/* A lack of memory is due at once, so that `pull` is called and reports it. */
static picos next_arrival(const struct source *source)
{
    const struct responses *own = (const struct responses *)source;
    return own->out_of_memory ? 0
                              : picos_min(next_answer(own), feed_next_arrival(&own->layer.feed));
}

/* The size depends on the request's id alone, so it is the same under every policy. */
static bool answer(struct responses *own, struct message *response, struct error *error)
{
    const struct answer *first = heap_first(&own->answers);
    struct rng rng =
        rng_stream(own->layer.feed.model->seed, STREAM_RESPONSES, (uint64_t)first->request.id);
    *response = first->request;
    response->id++;
    response->arrival_ps = (picos)first->key.time_ps;
    response->bytes = sizes_draw(own->sizes, &rng);
    response->src = first->request.dst;
    response->dst = first->request.src;
    response->deadline_ps = 0;
    struct message *request = pool_take(&own->request_pool);
    if (!request || !id_table_insert(&own->requests, (uint64_t)response->id, request))
        return fail_memory(error);
    *request = first->request;
    heap_pop(&own->answers);
    return true;
}

static bool pull(struct source *source, struct message *message, size_t most, size_t *count,
                 struct error *error)
{
    (void)most;
    struct responses *own = (struct responses *)source;
    if (own->out_of_memory)
        return fail_memory(error);
    *count = next_answer(own) < feed_next_arrival(&own->layer.feed);
    if (*count)
        return answer(own, message, error);
    if (!layer_pull(&own->layer, message, count, error))
        return false;
    if (*count)
        message->id *= 2;
    return true;
}

static void settled(struct source *source, const struct journey *journey)
{
    struct responses *own = (struct responses *)source;
    struct message *request = id_table_remove(&own->requests, (uint64_t)journey->message.id);
    bool delivered = journey->outcome == OUTCOME_DELIVERED;
    if (!request && delivered) {
        struct answer due = {
            .key = {.time_ps = journey->done_ps, .order = (uint64_t)journey->message.id},
            .request = journey->message};
        own->out_of_memory |= !heap_push(&own->answers, &due);
        return;
    }
    struct journey whole = *journey;
    if (request) {
        whole.message = *request;
        pool_give(&own->request_pool, request);
    }
    if (delivered && message_is_measured(&whole.message))
        histogram_add(own->round_trip, (double)(whole.done_ps - whole.message.arrival_ps));
    layer_settled(&own->layer, whole, whole.message.id / 2);
}

static bool conclude(struct source *source, struct result *result)
{
    struct responses *own = (struct responses *)source;
    result->workload.round_trip = own->round_trip;
    own->round_trip = NULL;
    return layer_conclude(&own->layer, result);
}

static void destroy(struct source *source)
{
    struct responses *own = (struct responses *)source;
    layer_free(&own->layer);
    heap_free(&own->answers);
    id_table_free(&own->requests);
    pool_free(&own->request_pool);
    free(own->round_trip);
    free(own);
}

struct source *responses_create(struct source *requests, const struct sizes *sizes,
                                const struct model *model, struct error *error)
{
    struct responses *own = malloc(sizeof *own);
    if (!own) {
        requests->destroy(requests);
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    *own = (struct responses){.sizes = sizes,
                              .answers = HEAP_OF(struct answer),
                              .request_pool = POOL_OF(struct message),
                              .round_trip = calloc(1, sizeof *own->round_trip)};
    struct source *source = &own->layer.source;
    if (!layer_init(&own->layer, requests, model, error) ||
        !(own->round_trip || fail_memory(error))) {
        destroy(source);
        return NULL;
    }
    source->pull = pull;
    source->destroy = destroy;
    source->settled = settled;
    source->next_arrival = next_arrival;
    source->conclude = conclude;
    source->message_count *= 2;
    return source;
}
