/* The receiving side admits messages, notes which of their packets have come, and acknowledges. */
#include "nicsim/transport/state.h"

/* A receiver acknowledges at least this often. A sender with a small window asks more often. */
#define MOST_PACKETS_AN_ACK 16

/* A sender fills its slots from the lowest up, so a segment for a slot this far beyond those in use
 * is ignored, and must come again. */
#define MOST_SKIPPED_SLOTS 1024

/* With so many acknowledgements queued, the link cannot keep up, and more would only be late. */
#define MOST_WAITING_ACKS 65536

/* Returns the connection's queued acknowledgement for rewriting. Returns NULL if there is none, or
 * if rewriting would lose what it says about another message. */
static struct segment *waiting_ack(const struct transport *transport,
                                   const struct inbound *connection, enum segment_kind kind,
                                   uint32_t slot)
{
    if (connection->latest_ack <= transport->acks_sent)
        return NULL;
    struct segment *ack =
        ring_at(&transport->acks, connection->latest_ack - 1 - transport->acks_sent);
    return kind == SEGMENT_ACK || ack->kind == SEGMENT_ACK ||
                   (ack->slot == slot && ack->serial == connection->slots[slot].serial)
               ? ack
               : NULL;
}

struct segment *inbound_acknowledge(struct transport *transport, struct inbound *connection,
                                    enum segment_kind kind, uint32_t slot)
{
    struct segment *ack = waiting_ack(transport, connection, kind, slot);
    connection->unacknowledged = 0;
    connection->ack_ps = PICOS_NEVER;
    if (!ack) {
        if (transport->acks.count == MOST_WAITING_ACKS)
            return NULL;
        if (!(ack = ring_push(&transport->acks))) {
            transport->out_of_memory = true;
            return NULL;
        }
        *ack = (struct segment){.kind = SEGMENT_ACK,
                                .connection = connection->id,
                                .count = 1,
                                .peer = connection->peer};
        connection->latest_ack = transport->acks_sent + transport->acks.count;
    }
    if (kind != SEGMENT_ACK) {
        ack->kind = kind;
        ack->slot = slot;
        ack->serial = connection->slots[slot].serial;
    }
    ack->ack = (struct ack){.token = connection->token,
                            .room = transport->room,
                            .marks = connection->marks,
                            .duplicates = connection->duplicates};
    ack->detours = connection->detours;
    ack_ranges_write(&connection->seen, &ack->ack);
    connection->seen.unreported = 0;
    connection->reported_end = connection->seen_end;
    return ack;
}

static void free_incoming(struct transport *transport, struct incoming *message)
{
    timer_heap_release(&transport->timers, &message->timer);
    index_set_free(&message->seen);
    pool_give(&transport->pools->incoming, message);
}

static void close_slot(struct transport *transport, struct inbound *connection,
                       struct receive_slot *slot, enum slot_state state)
{
    struct incoming *message = slot->message;
    slot->message = NULL;
    slot->state = (uint8_t)state;
    if (!message)
        return;
    void *record = message->record;
    connection->open_count--;
    grants_remove(transport, message);
    free_incoming(transport, message);
    transport->hooks.finish(transport->hooks.context, record, state == SLOT_DELIVERED);
}

void inbound_close(struct transport *transport, struct inbound *connection)
{
    for (uint32_t slot = 0; slot < connection->slot_count; slot++)
        close_slot(transport, connection, &connection->slots[slot], SLOT_REFUSED);
    timer_heap_release(&transport->timers, &connection->timer);
    id_table_remove(&transport->inbound, inbound_key(connection->peer, connection->id));
    transport->inbound_count--;
    transport->slot_count -= connection->slot_count;
    if (transport->hooks.connected)
        transport->hooks.connected(transport->hooks.context, connection->peer, -1);
    slots_free(connection->slots, connection->slot_count);
    pool_give(&transport->pools->inbound, connection);
}

static picos close_time(const struct transport *transport, const struct inbound *connection)
{
    return connection->open_count || transport->config->forgets
               ? connection->heard_ps + RECEIVER_PATIENCE * transport->config->give_up_ps
               : PICOS_NEVER;
}

static void set_timer(struct transport *transport, struct inbound *connection)
{
    timer_heap_set(&transport->timers, &connection->timer,
                   picos_min(connection->ack_ps, close_time(transport, connection)));
}

static void on_timer(struct transport *transport, struct transport_timer *timer, picos now_ps)
{
    struct inbound *connection = OWNER_OF(timer, struct inbound, timer);
    picos closes_ps = close_time(transport, connection);
    if (now_ps >= closes_ps && now_ps - closes_ps < transport->config->give_up_ps) {
        inbound_close(transport, connection);
        grants_issue(transport, now_ps);
        return;
    }
    /* A timer this late means that this end slept, and a packet may be waiting to be read. */
    if (now_ps >= closes_ps)
        connection->heard_ps = now_ps;
    if (now_ps >= connection->ack_ps)
        inbound_acknowledge(transport, connection, SEGMENT_ACK, 0);
    set_timer(transport, connection);
}

static struct inbound *connection_for(struct transport *transport, const struct segment *segment)
{
    uint64_t key = inbound_key(segment->peer, segment->connection),
             most = transport->config->most_connections;
    struct inbound *connection = id_table_find(&transport->inbound, key);
    if (connection || (most && transport->inbound_count >= most))
        return connection;
    connection =
        transport_new_connection(transport, &transport->pools->inbound, &transport->inbound, key);
    if (!connection)
        return NULL;
    *connection = (struct inbound){.timer.ring = on_timer,
                                   .peer = segment->peer,
                                   .id = segment->connection,
                                   .token = (uint32_t)transport->next_id++,
                                   .ack_ps = PICOS_NEVER};
    transport->inbound_count++;
    if (transport->hooks.connected)
        transport->hooks.connected(transport->hooks.context, segment->peer, 1);
    return connection;
}

/* Returns NULL if the segment's message is long over, or if its slot cannot be had. */
static struct receive_slot *slot_for(struct transport *transport, struct inbound *connection,
                                     const struct segment *segment)
{
    if (segment->slot >= connection->slot_count) {
        uint64_t had = connection->slot_count, most = transport->config->most_slots;
        if (segment->slot >= connection->used_slots + MOST_SKIPPED_SLOTS ||
            (most && transport->slot_count >= most))
            return NULL;
        struct receive_slot *slots =
            slots_grow(connection->slots, &connection->slot_count, segment->slot,
                       &connection->first_slot, sizeof *slots);
        transport->out_of_memory |= !slots;
        if (!slots)
            return NULL;
        connection->slots = slots;
        transport->slot_count += connection->slot_count - had;
    }
    struct receive_slot *slot = &connection->slots[segment->slot];
    if (slot->state != SLOT_UNUSED && number_precedes(segment->serial, slot->serial))
        return NULL;
    connection->used_slots += !slot->was_used;
    slot->was_used = true;
    if (slot->serial != segment->serial)
        close_slot(transport, connection, slot, SLOT_UNUSED);
    slot->serial = segment->serial;
    return slot;
}

/* False without memory. */
static bool admit(struct transport *transport, struct inbound *connection,
                  struct receive_slot *slot, const struct segment *segment)
{
    struct incoming *message = !segment->needs_grants || grants_prepare(transport)
                                   ? pool_take(&transport->pools->incoming)
                                   : NULL;
    if (message && !timer_heap_reserve(&transport->timers)) {
        pool_give(&transport->pools->incoming, message);
        message = NULL;
    }
    transport->out_of_memory |= !message;
    if (!message)
        return false;
    *message =
        (struct incoming){.connection = connection,
                          .record = transport->hooks.admit(transport->hooks.context, segment),
                          .bytes = segment->bytes,
                          .packets = packets_for(segment->bytes, segment->packet_bytes),
                          .slot = segment->slot,
                          .packet_bytes = segment->packet_bytes,
                          .urgent = segment->urgent};
    slot->state = message->record ? SLOT_OPEN : SLOT_REFUSED;
    if (!message->record) {
        free_incoming(transport, message);
        return true;
    }
    slot->message = message;
    connection->open_count++;
    if (segment->needs_grants)
        grants_add(transport, message);
    return true;
}

/* Returns whether the acknowledgement should go at once. */
static bool note_numbers(struct transport *transport, struct inbound *connection,
                         const struct segment *segment)
{
    struct number_range range = {.first = segment->number, .count = segment->count};
    if (ack_ranges_overflow(&connection->seen, range))
        inbound_acknowledge(transport, connection, SEGMENT_ACK, 0);
    /* The queued acknowledgement must not be rewritten without a range that it reports. */
    if (ack_ranges_push_out(&connection->seen, range))
        connection->latest_ack = 0;
    connection->unacknowledged += segment->count;
    connection->marks += segment->marked ? segment->count : 0;
    if (!ack_ranges_add(&connection->seen, range))
        connection->seen_end = range.first + range.count;
    /* The sender knows that an overtaken packet is missing only if it has been told. */
    bool is_missed = number_precedes(range.first, connection->reported_end);
    return is_missed || segment->wants_ack || segment->marked ||
           connection->unacknowledged >=
               (connection->marks ? LEAST_PACKETS_AN_ACK : MOST_PACKETS_AN_ACK);
}

/* Packets of a refused message are never acknowledged, so a sender cannot take it for delivered. */
static bool take_data(struct transport *transport, struct inbound *connection,
                      struct receive_slot *slot, const struct segment *segment, picos now_ps)
{
    if (slot->state == SLOT_UNUSED && !admit(transport, connection, slot, segment))
        return false;
    if (slot->state == SLOT_REFUSED) {
        inbound_acknowledge(transport, connection, SEGMENT_REJECT, segment->slot);
        return true;
    }
    struct incoming *message = slot->message;
    uint64_t added = 0;
    if (message &&
        (message->bytes != segment->bytes || message->packet_bytes != segment->packet_bytes))
        return false;
    if (message && !index_set_add(&message->seen,
                                  (struct index_range){.first = segment->index,
                                                       .end = segment->index + segment->count},
                                  &added)) {
        transport->out_of_memory |= message->seen.count < MOST_GAPS;
        return false;
    }
    connection->duplicates += (uint32_t)(segment->count - added);
    bool at_once = note_numbers(transport, connection, segment) || !message ||
                   message->received + added == message->packets;
    if (at_once)
        inbound_acknowledge(transport, connection, SEGMENT_ACK, 0);
    else
        connection->ack_ps =
            picos_min(connection->ack_ps, now_ps + transport->recovery.ack_delay_ps);
    if (!message || !added)
        return false;
    message->received += added;
    transport->hooks.fill(transport->hooks.context, message->record, segment, added);
    grants_count(transport, message, added, now_ps);
    if (message->received == message->packets)
        close_slot(transport, connection, slot, SLOT_DELIVERED);
    return true;
}

static bool is_possible(const struct segment *segment)
{
    if (segment->kind != SEGMENT_DATA)
        return segment->count == 1;
    uint64_t packets =
        segment->packet_bytes ? packets_for(segment->bytes, segment->packet_bytes) : 0;
    return segment->count && segment->index < packets && segment->count <= packets - segment->index;
}

bool inbound_take(struct transport *transport, const struct segment *segment, picos now_ps)
{
    struct inbound *connection = is_possible(segment) ? connection_for(transport, segment) : NULL;
    if (!connection)
        return false;
    connection->heard_ps = now_ps;
    struct receive_slot *slot =
        segment->kind == SEGMENT_PROBE ? NULL : slot_for(transport, connection, segment);
    bool used = slot || segment->kind == SEGMENT_PROBE;
    if (slot && segment->kind == SEGMENT_DATA) {
        used = take_data(transport, connection, slot, segment, now_ps);
    } else if (used) {
        if (slot && slot->state != SLOT_DELIVERED)
            close_slot(transport, connection, slot, SLOT_REFUSED);
        connection->detours += !slot; /* A probe may mean that the way back is dead. */
        note_numbers(transport, connection, segment);
        inbound_acknowledge(transport, connection, SEGMENT_ACK, 0);
    }
    grants_issue(transport, now_ps);
    set_timer(transport, connection);
    return used;
}
