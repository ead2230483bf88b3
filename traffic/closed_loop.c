#include "traffic/closed_loop.h"

#include <stdlib.h>

#include "nicsim/base/heap.h"

/* Each has its own streams, so that its nth message is the same under every policy. */
struct thinker {
    struct message_streams streams;
    struct rng thoughts;
};

struct waking {
    struct heap_key key;
    size_t thinker;
};

struct closed_loop {
    struct source source;
    struct workload workload;
    struct thinker *thinkers; /* by sender, then application */
    uint32_t *partners;
    struct heap wakings;
    uint64_t wakings_made;
    bool out_of_memory;
};

static void think(struct closed_loop *loop, size_t thinker, picos from_ps)
{
    const struct app *app = &loop->workload.apps[thinker % loop->workload.app_count];
    picos due_ps =
        picos_min(from_ps + dist_draw(app->think, &loop->thinkers[thinker].thoughts), PICOS_LIMIT);
    loop->out_of_memory |=
        !heap_push(&loop->wakings, &(struct waking){{due_ps, loop->wakings_made++}, thinker});
}

static picos next_arrival(const struct source *source)
{
    const struct closed_loop *loop = (const struct closed_loop *)source;
    const struct waking *first = heap_first(&loop->wakings);
    return loop->out_of_memory ? 0 : first ? (picos)first->key.time_ps : PICOS_NEVER;
}

static bool pull(struct source *source, struct message *message, size_t most, size_t *count,
                 struct error *error)
{
    (void)most;
    struct closed_loop *loop = (struct closed_loop *)source;
    const struct waking *first = heap_first(&loop->wakings);
    *count = first != NULL;
    if (loop->out_of_memory)
        return fail_memory(error);
    if (!first)
        return true;
    *message = (struct message){.arrival_ps = (picos)first->key.time_ps,
                                .src = source->senders.first +
                                       (uint32_t)(first->thinker / loop->workload.app_count),
                                .app = (uint16_t)(first->thinker % loop->workload.app_count)};
    workload_draw(&loop->workload, loop->partners, &loop->thinkers[first->thinker].streams,
                  message);
    heap_pop(&loop->wakings);
    return true;
}

/* A message that failed ends too, as soon as that is known. */
static void settled(struct source *source, const struct journey *journey)
{
    struct closed_loop *loop = (struct closed_loop *)source;
    const struct message *message = &journey->message;
    think(loop, (message->src - source->senders.first) * loop->workload.app_count + message->app,
          picos_max(journey->done_ps, message->arrival_ps));
}

static void destroy(struct source *source)
{
    struct closed_loop *loop = (struct closed_loop *)source;
    heap_free(&loop->wakings);
    free(loop->thinkers);
    free(loop->partners);
    free(loop);
}

struct source *closed_loop_create(const struct workload *workload, const struct link_config *link,
                                  uint64_t seed)
{
    struct closed_loop *loop = malloc(sizeof *loop);
    if (!loop)
        return NULL;
    struct node_range senders = pattern_senders(&workload->pattern);
    size_t count = senders.count * workload->app_count;
    *loop = (struct closed_loop){
        {.pull = pull,
         .destroy = destroy,
         .settled = settled,
         .next_arrival = next_arrival,
         .senders = senders,
         .receivers = pattern_receivers(&workload->pattern),
         .demand = workload_demand(workload, link)},
        *workload,
        .thinkers = calloc(count, sizeof *loop->thinkers),
        .partners = calloc(workload->pattern.node_count, sizeof *loop->partners),
        .wakings = HEAP_OF(struct waking),
    };
    if (!loop->thinkers || !loop->partners) {
        destroy(&loop->source);
        return NULL;
    }
    pattern_choose_partners(&workload->pattern, seed, loop->partners);
    for (size_t i = 0; i < count; i++) {
        uint64_t app = i % workload->app_count,
                 owner = app << 32 | (senders.first + i / workload->app_count);
        loop->thinkers[i] = (struct thinker){message_streams_at(seed, owner),
                                             rng_stream(seed, STREAM_ARRIVALS, owner)};
        bool sends = pattern_sends(&workload->pattern, (uint32_t)owner);
        for (uint64_t place = 0; sends && place < workload->apps[app].window; place++)
            think(loop, i, 0);
    }
    return &loop->source;
}
