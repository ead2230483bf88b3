#include "nicsim/network/ideal_credit.h"

#include <stdlib.h>

bool ideal_credit_init(struct ideal_credit *credit, uint32_t node_count, uint64_t buffer_bytes,
                       uint64_t full_bytes,
                       void (*granted)(void *context, uint32_t src, uint32_t dst), void *context)
{
    *credit = (struct ideal_credit){.buffer_bytes = buffer_bytes,
                                    .full_bytes = full_bytes,
                                    .ports = calloc(node_count, sizeof *credit->ports),
                                    .kept = calloc(node_count, sizeof *credit->kept),
                                    .granted = granted,
                                    .context = context};
    if (!credit->ports || !credit->kept)
        return false;
    for (; credit->node_count < node_count; credit->node_count++)
        credit->ports[credit->node_count].waiters = credit->kept[credit->node_count] =
            RING_OF(uint32_t);
    return true;
}

void ideal_credit_free(struct ideal_credit *credit)
{
    for (uint32_t node = 0; node < credit->node_count; node++) {
        ring_free(&credit->ports[node].waiters);
        ring_free(&credit->kept[node]);
    }
    free(credit->ports);
    free(credit->kept);
}

static bool push_node(struct ring *ring, uint32_t node)
{
    uint32_t *place = ring_push(ring);
    if (place)
        *place = node;
    return place != NULL;
}

static uint32_t pop_node(struct ring *ring)
{
    uint32_t node = *(uint32_t *)ring_front(ring);
    ring_pop(ring);
    return node;
}

/* A place is kept even for a busy sender, since idle senders would otherwise always take it. */
static bool serve_waiters(struct ideal_credit *credit, uint32_t dst)
{
    struct credit_account *port = &credit->ports[dst];
    while (port->waiters.count && port->held_bytes + credit->full_bytes <= credit->buffer_bytes) {
        uint32_t src = pop_node(&port->waiters);
        port->held_bytes += credit->full_bytes;
        if (!push_node(&credit->kept[src], dst))
            return false;
        credit->granted(credit->context, src, dst);
    }
    return true;
}

bool ideal_credit_claim(struct ideal_credit *credit, uint32_t src, uint32_t dst, uint64_t bytes)
{
    struct credit_account *port = &credit->ports[dst];
    struct ring *kept = &credit->kept[src];
    for (size_t i = 0; i < kept->count; i++) {
        uint32_t *place = ring_at(kept, i);
        if (*place == dst) {
            *place = pop_node(kept);
            credit->spare_dst = dst;
            credit->spare_bytes = credit->full_bytes - bytes;
            return true;
        }
    }
    if (port->waiters.count || port->held_bytes + bytes > credit->buffer_bytes)
        return false;
    port->held_bytes += bytes;
    return true;
}

bool ideal_credit_wait(struct ideal_credit *credit, uint32_t src, uint32_t dst)
{
    return push_node(&credit->ports[dst].waiters, src) && serve_waiters(credit, dst);
}

bool ideal_credit_return(struct ideal_credit *credit, uint32_t dst, uint64_t bytes)
{
    credit->ports[dst].held_bytes -= bytes;
    return serve_waiters(credit, dst);
}

bool ideal_credit_pass(struct ideal_credit *credit, uint32_t src)
{
    uint64_t spare_bytes = credit->spare_bytes;
    credit->spare_bytes = 0;
    if (spare_bytes && !ideal_credit_return(credit, credit->spare_dst, spare_bytes))
        return false;
    while (credit->kept[src].count)
        if (!ideal_credit_return(credit, pop_node(&credit->kept[src]), credit->full_bytes))
            return false;
    return true;
}
