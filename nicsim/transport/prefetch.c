/* Hints to the cache. Among a thousand hosts, nearly every record that a packet needs has left it.
 */
#include "nicsim/transport/state.h"

static void prefetch_ack(const struct transport *transport, uint32_t peer, enum prefetch_step step)
{
    if (step == PREFETCH_TABLE) {
        id_table_prefetch(&transport->outbound, peer);
        return;
    }
    const struct outbound *connection = id_table_find(&transport->outbound, peer);
    if (!connection)
        return;
    if (step == PREFETCH_CONNECTION) {
        PREFETCH(connection);
        return;
    }
    const struct sent_burst *oldest = TAILQ_FIRST(&connection->recovery.in_flight);
    if (step == PREFETCH_MESSAGE) {
        PREFETCH(oldest);
        PREFETCH(LIST_FIRST(&connection->messages));
    } else if (oldest) {
        PREFETCH(TAILQ_NEXT(oldest, neighbours));
        timer_prefetch(&connection->timer);
    }
}

static void prefetch_data(const struct transport *transport, uint32_t peer,
                          const struct segment *segment, enum prefetch_step step)
{
    uint64_t key = inbound_key(peer, segment->connection);
    if (step == PREFETCH_TABLE) {
        id_table_prefetch(&transport->inbound, key);
        prefetch(ring_at(&transport->acks, transport->acks.count), sizeof *segment);
        return;
    }
    const struct inbound *connection = id_table_find(&transport->inbound, key);
    if (!connection)
        return;
    if (step == PREFETCH_CONNECTION) {
        PREFETCH(connection);
        return;
    }
    const struct incoming *message =
        segment->slot < connection->slot_count ? connection->slots[segment->slot].message : NULL;
    if (message && step == PREFETCH_MESSAGE) {
        prefetch(&message->connection, offsetof(struct incoming, fall) -
                                           offsetof(struct incoming, connection) +
                                           CACHE_LINE_BYTES / 2);
    } else if (message) {
        prefetch(message->record, (size_t)3 * CACHE_LINE_BYTES);
        prefetch(message->seen.ranges, 1);
        timer_prefetch(&connection->timer);
    }
}

void transport_prefetch_receive(const struct transport *transport, uint32_t peer,
                                const struct segment *segment, enum prefetch_step step)
{
    if (step == PREFETCH_TRANSPORT)
        prefetch(transport, offsetof(struct transport, offer));
    else if (segment_is_ack(segment))
        prefetch_ack(transport, peer, step);
    else
        prefetch_data(transport, peer, segment, step);
    if (step == PREFETCH_TABLE)
        prefetch(transport->timers.first, CACHE_LINE_BYTES);
}

void transport_prefetch_submit(const struct transport *transport, uint32_t peer,
                               enum prefetch_step step)
{
    if (step == PREFETCH_TRANSPORT) {
        PREFETCH(transport);
        return;
    }
    prefetch_ack(transport, peer, step);
    prefetch(transport->timers.first, CACHE_LINE_BYTES);
    prefetch(scheduler_first(transport->scheduler), CACHE_LINE_BYTES + 1);
}

/* The scheduler's queue takes the place of a table here, and the message leads to its connection.
 */
void transport_prefetch_next(const struct transport *transport, enum prefetch_step step)
{
    if (step == PREFETCH_TRANSPORT) {
        PREFETCH(transport);
        return;
    }
    const struct queued_message *first = scheduler_first(transport->scheduler);
    if (!first)
        return;
    if (step == PREFETCH_TABLE) {
        prefetch(first, offsetof(struct queued_message, arrival_clock) + CACHE_LINE_BYTES / 2);
        return;
    }
    const struct outgoing *message = first->attachment;
    if (step == PREFETCH_MESSAGE) {
        PREFETCH(message);
    } else if (step == PREFETCH_CONNECTION) {
        PREFETCH(message->connection);
        prefetch(message->owner, CACHE_LINE_BYTES + 1);
    } else if (message->connection) {
        prefetch(message->connection->recovery.in_flight.tqh_last, 1);
        prefetch(TAILQ_FIRST(&message->connection->recovery.in_flight), CACHE_LINE_BYTES);
    }
}
