/* Sets up, stops and frees a transport, and rings its timers. It also has the helpers that inbound
 * and outbound connections share. */
#include <stdlib.h>

#include "nicsim/transport/state.h"

/* A sender tries at least so many times before it gives up. */
#define LEAST_ATTEMPTS 32

struct transport_pools transport_pools_create(void)
{
    return (struct transport_pools){.bursts = POOL_OF(struct sent_burst),
                                    .outgoing = POOL_OF(struct outgoing),
                                    .incoming = POOL_OF(struct incoming),
                                    .outbound = POOL_OF(struct outbound),
                                    .inbound = POOL_OF(struct inbound)};
}

void transport_pools_free(struct transport_pools *pools)
{
    struct pool *all[] = {&pools->bursts, &pools->outgoing, &pools->incoming, &pools->outbound,
                          &pools->inbound};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        pool_free(all[i]);
}

void transport_init(struct transport *transport, const struct transport_config *config,
                    struct transport_pools *pools, struct scheduler *scheduler,
                    struct transport_hooks hooks, uint64_t salt)
{
    *transport = (struct transport){
        .config = config,
        .pools = pools,
        .scheduler = scheduler,
        .hooks = hooks,
        .next_id = mix_u64(salt),
        .recovery = recovery_context_for(&pools->bursts, config->round_trip_ps,
                                         1 + config->give_up_ps / LEAST_ATTEMPTS),
        .probes = RING_OF(uint32_t),
        .acks = RING_OF(struct segment),
    };
    transport->recovery.has_priorities = transport_kinds[config->id].awaits_grants;
    transport->recovery.least_wait_ps = config->least_probe_ps;
    TAILQ_INIT(&transport->resends);
    TAILQ_INIT(&transport->settled);
}

static void leave_scheduler(void *transport, const struct queued_message *entry)
{
    struct outgoing *message = entry->attachment;
    message->is_queued = false;
    outgoing_free_if_done(transport, message);
}

/* Closing a connection takes it out of its table, so each table is put aside before
 * it is walked. */
void transport_stop(struct transport *transport)
{
    struct id_table outbound = transport->outbound, inbound = transport->inbound;
    transport->outbound = transport->inbound = (struct id_table){0};
    size_t cursor = 0;
    for (struct outbound *connection; (connection = id_table_next(&outbound, &cursor));)
        outbound_close(transport, connection, SEND_CANCELLED);
    cursor = 0;
    for (struct inbound *connection; (connection = id_table_next(&inbound, &cursor));)
        inbound_close(transport, connection);
    id_table_free(&outbound);
    id_table_free(&inbound);
    scheduler_abandon(transport->scheduler, leave_scheduler, transport);
    transport->acks.count = transport->probes.count = 0;
}

void transport_free(struct transport *transport)
{
    ring_free(&transport->probes);
    ring_free(&transport->acks);
    timer_heap_free(&transport->timers);
    grants_free(transport);
}

bool transport_receive(struct transport *transport, const struct segment *segment, picos now_ps)
{
    return segment_is_ack(segment) ? outbound_take_ack(transport, segment, now_ps)
                                   : inbound_take(transport, segment, now_ps);
}

void transport_wake(struct transport *transport, picos now_ps)
{
    while (transport_next_wake(transport) <= now_ps) {
        struct transport_timer *timer = timer_heap_pop(&transport->timers);
        timer->ring(transport, timer, now_ps);
    }
}

void *transport_new_connection(struct transport *transport, struct pool *pool,
                               struct id_table *table, uint64_t key)
{
    void *connection = pool_take(pool);
    bool has_timer = connection && timer_heap_reserve(&transport->timers);
    if (has_timer && id_table_insert(table, key, connection))
        return connection;
    if (has_timer)
        timer_heap_release(&transport->timers, &(struct transport_timer){0});
    if (connection)
        pool_give(pool, connection);
    transport->out_of_memory = true;
    return NULL;
}

void *slots_grow(void *slots, uint32_t *count, uint32_t wanted, void *first_slot, size_t slot_bytes)
{
    size_t larger = max_u64(2 * (uint64_t)*count, (uint64_t)wanted + 1);
    if (larger > INT32_MAX)
        return NULL;
    char *grown =
        larger == 1 ? first_slot : reallocarray(*count > 1 ? slots : NULL, larger, slot_bytes);
    if (!grown)
        return NULL;
    if (*count == 1)
        memcpy(grown, first_slot, slot_bytes);
    memset(grown + *count * slot_bytes, 0, (larger - *count) * slot_bytes);
    *count = (uint32_t)larger;
    return grown;
}

void slots_free(void *slots, uint32_t count)
{
    if (count > 1)
        free(slots);
}
