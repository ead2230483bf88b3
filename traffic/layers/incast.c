#include "traffic/layers/incast.h"

#include <stdlib.h>

#include "nicsim/random/rng.h"

struct bursts {
    struct source source;
    struct incast incast;
    struct rng rng;
    picos start_ps;   /* of the present burst */
    uint32_t started; /* messages of the present burst so far */
    uint32_t node_count;
    uint32_t nodes[]; /* A shuffle of them puts the receiver first, and then the senders. */
};

/* Takes one step of a Fisher-Yates shuffle, so that no node is drawn twice in a burst. */
static uint32_t draw_node(struct bursts *bursts, uint32_t place)
{
    uint64_t other = place + rng_below(&bursts->rng, bursts->node_count - place);
    uint32_t node = bursts->nodes[other];
    bursts->nodes[other] = bursts->nodes[place];
    return bursts->nodes[place] = node;
}

static bool pull(struct source *source, struct message *messages, size_t most, size_t *count,
                 struct error *error)
{
    (void)error;
    struct bursts *bursts = (struct bursts *)source;
    for (*count = 0; *count < most; ++*count) {
        uint32_t dst = bursts->started ? bursts->nodes[0] : draw_node(bursts, 0);
        messages[*count] = (struct message){.arrival_ps = bursts->start_ps,
                                            .bytes = bursts->incast.bytes,
                                            .src = draw_node(bursts, ++bursts->started),
                                            .dst = dst};
        if (bursts->started == bursts->incast.senders) {
            bursts->started = 0;
            bursts->start_ps = picos_min(bursts->start_ps + bursts->incast.period_ps, PICOS_LIMIT);
        }
    }
    return true;
}

static void destroy(struct source *source)
{
    free(source);
}

struct source *incast_create(struct incast incast, uint32_t node_count, picos start_ps,
                             uint64_t seed)
{
    struct bursts *bursts = malloc(sizeof *bursts + node_count * sizeof *bursts->nodes);
    if (!bursts)
        return NULL;
    *bursts = (struct bursts){.source = {.pull = pull, .destroy = destroy},
                              .incast = incast,
                              .rng = rng_stream(seed, STREAM_INCASTS, 0),
                              .start_ps = start_ps,
                              .node_count = node_count};
    for (uint32_t node = 0; node < node_count; node++)
        bursts->nodes[node] = node;
    return &bursts->source;
}
