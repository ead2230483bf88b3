#include "traffic/closed_loop.h"

#include <stdlib.h>

#include "nicsim/base/heap.h"

/*
 * A client is one application at one sender. Each has its own random streams, so that its nth
 * message is the same under every policy.
 */
struct client {
    struct message_streams streams;
    struct rng think_times;
};

/* The end of a think time, at which a client sends its next message. */
struct wakeup {
    struct heap_key key;
    size_t client;
};

struct closed_loop {
    struct source source;
    struct workload workload;
    struct client *clients; /* by sender, then application */
    uint32_t *partners;
    struct heap wakeups;
    uint64_t wakeups_made;
    bool out_of_memory;
};

static void think(struct closed_loop *loop, size_t client, picos from_ps)
{
    const struct app *app = &loop->workload.apps[client % loop->workload.app_count];
    picos due_ps =
        picos_min(from_ps + dist_draw(app->think, &loop->clients[client].think_times), PICOS_LIMIT);
    loop->out_of_memory |= !heap_push(
        &loop->wakeups, &(struct wakeup){.key = {.time_ps = due_ps, .order = loop->wakeups_made++},
                                         .client = client});
}

/* A lack of memory is due at once, so that `pull` is called and reports it. */
static picos next_arrival(const struct source *source)
{
    const struct closed_loop *loop = (const struct closed_loop *)source;
    const struct wakeup *first = heap_first(&loop->wakeups);
    return loop->out_of_memory ? 0 : first ? (picos)first->key.time_ps : PICOS_NEVER;
}

static bool pull(struct source *source, struct message *message, size_t most, size_t *count,
                 struct error *error)
{
    (void)most;
    struct closed_loop *loop = (struct closed_loop *)source;
    const struct wakeup *first = heap_first(&loop->wakeups);
    *count = first != NULL;
    if (loop->out_of_memory)
        return fail_memory(error);
    if (!first)
        return true;
    *message = (struct message){.arrival_ps = (picos)first->key.time_ps,
                                .src = source->senders.first +
                                       (uint32_t)(first->client / loop->workload.app_count),
                                .app = (uint16_t)(first->client % loop->workload.app_count)};
    workload_draw(&loop->workload, loop->partners, &loop->clients[first->client].streams, message);
    heap_pop(&loop->wakeups);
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
    heap_free(&loop->wakeups);
    free(loop->clients);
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
        .source = {.pull = pull,
                   .destroy = destroy,
                   .settled = settled,
                   .next_arrival = next_arrival,
                   .senders = senders,
                   .receivers = pattern_receivers(&workload->pattern),
                   .demand = workload_demand(workload, link)},
        .workload = *workload,
        .clients = calloc(count, sizeof *loop->clients),
        .partners = calloc(workload->pattern.node_count, sizeof *loop->partners),
        .wakeups = HEAP_OF(struct wakeup),
    };
    if (!loop->clients || !loop->partners) {
        destroy(&loop->source);
        return NULL;
    }
    pattern_choose_partners(&workload->pattern, seed, loop->partners);
    for (size_t i = 0; i < count; i++) {
        uint64_t app = i % workload->app_count,
                 owner = app << 32 | (senders.first + i / workload->app_count);
        loop->clients[i] = (struct client){.streams = message_streams_at(seed, owner),
                                           .think_times = rng_stream(seed, STREAM_ARRIVALS, owner)};
        bool sends = pattern_sends(&workload->pattern, (uint32_t)owner);
        for (uint64_t place = 0; sends && place < workload->apps[app].window; place++)
            think(loop, i, 0);
    }
    return &loop->source;
}
