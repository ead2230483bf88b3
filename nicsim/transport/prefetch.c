/*
 * Among a thousand hosts, nearly every record that a packet needs has left the cache. Each loop
 * here follows one pointer for a whole group of packets, and leaves out those where it leads
 * nowhere.
 */
#include "nicsim/transport/state.h"

/* An acknowledgement seldom covers more bursts than this. */
#define ACKNOWLEDGED_BURSTS 3

static void prefetch_timers(const struct transport *transport)
{
    prefetch(transport->timers.entries, (size_t)6 * CACHE_LINE_BYTES);
}

/* Returns how many of the connections exist. */
static size_t prefetch_outbound(const struct transport_hint *hints, size_t count,
                                const struct outbound **connections)
{
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        id_table_prefetch(&hints[i].transport->outbound, hints[i].peer);
        prefetch_timers(hints[i].transport);
    }
    for (size_t i = 0; i < count; i++) {
        connections[found] = id_table_find(&hints[i].transport->outbound, hints[i].peer);
        found += connections[found] != NULL;
    }
    for (size_t i = 0; i < found; i++)
        PREFETCH(connections[i]);
    for (size_t i = 0; i < found; i++) {
        prefetch(connections[i]->slots, 1);
        PREFETCH(LIST_FIRST(&connections[i]->messages));
    }
    return found;
}

static void prefetch_acknowledged(const struct transport_hint *hints, size_t count)
{
    const struct outbound *connections[MOST_TRANSPORT_HINTS];
    const struct sent_burst *bursts[MOST_TRANSPORT_HINTS];
    size_t found = prefetch_outbound(hints, count, connections);
    count = 0;
    for (size_t i = 0; i < found; i++) {
        bursts[count] = TAILQ_FIRST(&connections[i]->recovery.in_flight);
        count += bursts[count] != NULL;
    }
    for (int depth = 0; depth < ACKNOWLEDGED_BURSTS && count; depth++) {
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            PREFETCH(bursts[i]);
            bursts[left] = TAILQ_NEXT(bursts[i], neighbours);
            left += bursts[left] != NULL;
        }
        count = left;
    }
    keep_result(count);
}

static void prefetch_inbound(const struct transport_hint *hints, size_t count)
{
    const struct inbound *connections[MOST_TRANSPORT_HINTS];
    uint32_t slots[MOST_TRANSPORT_HINTS];
    const struct incoming *messages[MOST_TRANSPORT_HINTS];
    size_t found = 0, open = 0;
    for (const struct transport_hint *hint = hints; hint < hints + count; hint++) {
        id_table_prefetch(&hint->transport->inbound,
                          inbound_key(hint->peer, hint->segment->connection));
        prefetch_timers(hint->transport);
        prefetch(hint->transport->acks.items, sizeof *hint->segment + 1);
    }
    for (const struct transport_hint *hint = hints; hint < hints + count; hint++) {
        connections[found] = id_table_find(&hint->transport->inbound,
                                           inbound_key(hint->peer, hint->segment->connection));
        slots[found] = hint->segment->slot;
        found += connections[found] != NULL;
    }
    for (size_t i = 0; i < found; i++)
        PREFETCH(connections[i]);
    for (size_t i = 0; i < found; i++) {
        messages[open] =
            slots[i] < connections[i]->slot_count ? connections[i]->slots[slots[i]].message : NULL;
        open += messages[open] != NULL;
    }
    for (size_t i = 0; i < open; i++)
        PREFETCH(messages[i]);
    for (size_t i = 0; i < open; i++) {
        prefetch(messages[i]->record, (size_t)3 * CACHE_LINE_BYTES);
        prefetch(messages[i]->seen.ranges, 1);
    }
}

void transport_prefetch_receive(const struct transport_hint *hints, size_t count)
{
    struct transport_hint acks[MOST_TRANSPORT_HINTS], others[MOST_TRANSPORT_HINTS];
    size_t ack_count = 0;
    for (size_t i = 0; i < count; i++) {
        acks[ack_count] = others[i - ack_count] = hints[i];
        ack_count += segment_is_ack(hints[i].segment);
    }
    prefetch_acknowledged(acks, ack_count);
    prefetch_inbound(others, count - ack_count);
}

void transport_prefetch_submit(const struct transport_hint *hints, size_t count)
{
    const struct outbound *connections[MOST_TRANSPORT_HINTS];
    prefetch_outbound(hints, count, connections);
}

void transport_prefetch_next(const struct transport_hint *hints, size_t count)
{
    const struct queued_message *firsts[MOST_TRANSPORT_HINTS];
    const struct outgoing *messages[MOST_TRANSPORT_HINTS];
    size_t ready = 0;
    for (size_t i = 0; i < count; i++) {
        prefetch_timers(hints[i].transport);
        prefetch(hints[i].transport->acks.items, sizeof(struct segment) + 1);
        firsts[ready] = scheduler_first(hints[i].transport->scheduler);
        ready += firsts[ready] != NULL;
    }
    for (size_t i = 0; i < ready; i++)
        PREFETCH(firsts[i]);
    for (size_t i = 0; i < ready; i++) {
        messages[i] = firsts[i]->attachment;
        PREFETCH(messages[i]);
    }
    for (size_t i = 0; i < ready; i++) {
        PREFETCH(messages[i]->connection);
        prefetch(messages[i]->owner, CACHE_LINE_BYTES + 1);
    }
    for (size_t i = 0; i < ready; i++) {
        const struct outbound *connection = messages[i]->connection;
        if (connection) {
            prefetch(connection->recovery.in_flight.tqh_last, sizeof(struct sent_burst));
            prefetch(TAILQ_FIRST(&connection->recovery.in_flight), 1);
            prefetch(connection->slots, 1);
        }
    }
}
