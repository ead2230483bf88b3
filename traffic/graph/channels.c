#include "traffic/graph/channels.h"

#include <stdlib.h>

/* Sorting these takes far less memory than a hash table of millions of tags would. */
struct channel_use {
    uint16_t dst, src;
    uint32_t tag;
    uint32_t operation;
};

_Static_assert(MOST_NODES <= UINT16_MAX + 1, "a rank fits in 16 bits");

static uint64_t key_of(const struct channel_use *use)
{
    return (uint64_t)use->dst << 48 | (uint64_t)use->src << 32 | use->tag;
}

static int by_key(const void *a, const void *b)
{
    return (key_of(a) > key_of(b)) - (key_of(a) < key_of(b));
}

static size_t list_uses(const struct graph *graph, struct channel_use *uses)
{
    size_t count = 0;
    for (uint32_t rank = 0; rank < graph->rank_count; rank++) {
        const struct graph_rank *own = &graph->ranks[rank];
        for (uint32_t i = own->first; i < own->first + own->count; i++) {
            const struct operation *operation = graph_operation(graph, i);
            bool sends = operation->kind == OPERATION_SEND;
            if (sends || (operation->kind == OPERATION_RECEIVE && !is_wildcard(operation)))
                uses[count++] =
                    (struct channel_use){.dst = (uint16_t)(sends ? operation->peer : rank),
                                         .src = (uint16_t)(sends ? rank : operation->peer),
                                         .tag = operation->tag,
                                         .operation = i};
        }
    }
    return count;
}

bool graph_number_channels(struct graph *graph, struct error *error)
{
    struct channel_use *uses = calloc(graph->operations.count + 1, sizeof *uses);
    if (!uses)
        return fail_memory(error);
    size_t count = list_uses(graph, uses);
    qsort(uses, count, sizeof *uses, by_key);
    for (size_t i = 0; i < count; i++) {
        graph->channel_count += !i || by_key(&uses[i - 1], &uses[i]);
        graph_operation(graph, uses[i].operation)->channel = graph->channel_count - 1;
    }
    free(uses);
    return true;
}
