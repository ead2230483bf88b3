/* Chooses what a transport sends next: acknowledgements and probes, then what was lost, and then
 * the scheduler's choice. */
#include <math.h>

#include "nicsim/transport/state.h"

/* From this probe on, a path may be dead, or a packet may lie under others in a switch for ever. */
#define DOUBTFUL_PROBES 3

/* By this probe, a packet has waited for some fifty round trips. */
#define STARVED_PROBES 5

/* A sender asks for so many acknowledgements in each window, which keeps it moving evenly. */
#define ACKS_A_WINDOW 8

static const struct transport_kind *kind_of(const struct transport *transport)
{
    return &transport_kinds[transport->config->id];
}

static bool needs_grants(const struct transport *transport, const struct outgoing *message)
{
    return kind_of(transport)->awaits_grants &&
           message->packets >
               packets_for(transport->config->unscheduled_bytes, transport->config->packet_bytes);
}

/* Returns how many more packets the grants allow. A loss shows that the receiver is crowded, so it
 * voids the unscheduled packets, except for one that announces the message. */
static uint64_t granted_room(const struct transport *transport, const struct outgoing *message)
{
    if (!needs_grants(transport, message))
        return UINT64_MAX;
    uint64_t unasked = message->has_lost ? 1
                                         : packets_for(transport->config->unscheduled_bytes,
                                                       transport->config->packet_bytes);
    uint64_t allowed = max_u64(unasked, message->granted);
    return allowed - min_u64(allowed, message->acknowledged + message->in_flight);
}

static uint32_t wire_bytes(const struct transport_config *config, const struct outgoing *message,
                           uint64_t index)
{
    uint64_t payload =
        config->pads ? config->packet_bytes
                     : min_u64(config->packet_bytes, message->bytes - index * config->packet_bytes);
    return (uint32_t)max_u64(1, payload + config->overhead_bytes);
}

static uint64_t connection_room(const struct transport *transport,
                                const struct outbound *connection, uint32_t bytes_each,
                                picos now_ps)
{
    uint64_t room = connection->room
                        ? connection->room - min_u64(connection->room, connection->recovery.packets)
                        : UINT32_MAX;
    if (kind_of(transport)->has_window)
        room = min_u64(room, congestion_room(&connection->congestion, &connection->recovery,
                                             bytes_each, now_ps));
    return connection->is_blocked ? 0 : room;
}

static uint8_t priority_of(const struct transport *transport, const struct outgoing *message,
                           uint64_t index)
{
    const struct transport_config *config = transport->config;
    if (!kind_of(transport)->awaits_grants || message->urgent)
        return message->urgent ? 1 : 2;
    if (message->is_promoted)
        return 1;
    if (message->granted &&
        (message->has_lost || index * config->packet_bytes >= config->unscheduled_bytes))
        return (uint8_t)(1 + message->level);
    uint8_t level = 0;
    while (level + 1U < config->unscheduled_priorities &&
           message->bytes > config->cutoff_bytes[level])
        level++;
    return (uint8_t)(1 + level);
}

static struct segment *begin_offer(struct transport *transport, enum segment_kind kind,
                                   const struct outbound *connection, struct outgoing *message)
{
    transport->offered = message;
    transport->offer = (struct segment){.kind = kind,
                                        .connection = connection->id,
                                        .number = connection->recovery.next_number,
                                        .count = 1,
                                        .peer = connection->peer};
    if (message) {
        transport->offer.slot = message->slot;
        transport->offer.serial = connection->slots[message->slot].serial;
        transport->offer.owner = message->is_settled ? NULL : message->owner;
    }
    return &transport->offer;
}

/*
 * A receiver cannot help a message that it has not heard of, or has granted whole, if others keep
 * its packets waiting in a switch. So its sender asks the policy whether it has waited long enough
 * to go before any newcomer.
 */
static bool deserves_promotion(const struct transport *transport, const struct outgoing *message,
                               picos waited_ps)
{
    const struct policy *policy = transport->scheduler->policy;
    struct queue_state state = transport->scheduler->state;
    bool is_ranked = message->granted && message->granted < message->packets;
    if (!kind_of(transport)->awaits_grants || (is_ranked && !policy->kind->takes_turns))
        return false;
    if (policy->kind->takes_turns || policy->kind->oldest_turn)
        return true;
    uint64_t left = message->packets - message->acknowledged;
    int128 own = policy->kind
                     ->rank(policy, &state,
                            &(struct message){.bytes = left * transport->config->packet_bytes,
                                              .packets = left})
                     .key;
    state.clock += (uint64_t)((double)waited_ps / fmax(1, state.packet_ps));
    state.turn++;
    return own < policy->kind
                     ->rank(policy, &state,
                            &(struct message){.arrival_ps = waited_ps, .bytes = 1, .packets = 1})
                     .key;
}

/* A probe goes the way of the oldest packet, and so cannot pass it. It takes a better priority only
 * if that packet has waited very long, and its message has since come to deserve one. */
static const struct segment *offer_probe(struct transport *transport,
                                         const struct outbound *connection, picos now_ps)
{
    const struct sent_burst *oldest = TAILQ_FIRST(&connection->recovery.in_flight);
    while (oldest && !oldest->bytes_each)
        oldest = TAILQ_NEXT(oldest, neighbours);
    struct outgoing *message = oldest ? oldest->owner : NULL;
    struct segment *probe = begin_offer(transport, SEGMENT_PROBE, connection, message);
    if (message) {
        uint32_t probes = connection->recovery.probes;
        message->is_promoted |= probes >= STARVED_PROBES &&
                                deserves_promotion(transport, message, now_ps - oldest->sent_ps);
        probe->priority = oldest->priority;
        probe->detours = message->detours;
        if (probes >= DOUBTFUL_PROBES && (message->leads || message->is_promoted))
            probe->priority =
                (uint8_t)min_u64(oldest->priority, priority_of(transport, message, oldest->index));
    }
    if (connection->unanswered > 2 * DOUBTFUL_PROBES)
        probe->detours = connection->unanswered;
    return probe;
}

static bool take_slot(struct outbound *connection, struct outgoing *message)
{
    if (!connection->first_free_slot) {
        uint32_t had = connection->slot_count;
        struct send_slot *slots = slots_grow(connection->slots, &connection->slot_count, had,
                                             &connection->first_slot, sizeof *slots);
        if (!slots)
            return false;
        connection->slots = slots;
        for (uint32_t slot = connection->slot_count; slot-- > had;
             connection->first_free_slot = slot + 1)
            slots[slot].next_free = connection->first_free_slot;
    }
    struct send_slot *slot = &connection->slots[message->slot = connection->first_free_slot - 1];
    connection->first_free_slot = slot->next_free;
    connection->started_count++;
    slot->message = message;
    slot->serial++;
    return message->has_slot = true;
}

/* The packets of one offer are all of one size and priority. */
static const struct segment *offer_data(struct transport *transport, struct outgoing *message,
                                        uint64_t index, uint64_t most)
{
    const struct transport_config *config = transport->config;
    struct segment *data = begin_offer(transport, SEGMENT_DATA, message->connection, message);
    if (index + 1 < message->packets &&
        wire_bytes(config, message, message->packets - 1) != wire_bytes(config, message, index))
        most = min_u64(most, message->packets - 1 - index);
    data->count = (uint32_t)min_u64(most, UINT16_MAX);
    data->index = index;
    data->bytes = message->bytes;
    data->packet_bytes = (uint32_t)config->packet_bytes;
    data->urgent = message->urgent;
    data->needs_grants = needs_grants(transport, message);
    data->priority = priority_of(transport, message, index);
    data->detours = message->detours;
    return data;
}

static const struct segment *offer_resend(struct transport *transport, picos now_ps)
{
    for (struct outgoing *message; (message = TAILQ_FIRST(&transport->resends));) {
        if (message->owes_cancel)
            return begin_offer(transport, SEGMENT_CANCEL, message->connection, message);
        const struct sent_burst *lost = TAILQ_FIRST(&message->lost);
        uint64_t granted = lost ? min_u64(lost->count, granted_room(transport, message)) : 0;
        uint64_t room =
            granted ? connection_room(transport, message->connection, lost->bytes_each, now_ps) : 0;
        if (room) {
            offer_data(transport, message, lost->index, min_u64(room, granted));
            transport->offer.resent = true;
            return &transport->offer;
        }
        TAILQ_REMOVE(&transport->resends, message, in_resends);
        message->is_resending = granted > 0;
        if (granted)
            TAILQ_INSERT_TAIL(&message->connection->parked, message, in_resends);
        else
            outgoing_free_if_done(transport, message);
    }
    return NULL;
}

/* The receiver may have forgotten a connection whose messages all stayed in the scheduler for
 * longer than `give_up_ps`. */
static void renew_if_stale(struct transport *transport, struct outbound *connection, picos now_ps)
{
    if (transport->config->forgets && !connection->started_count &&
        TAILQ_EMPTY(&connection->recovery.in_flight) &&
        now_ps - connection->heard_ps > transport->config->give_up_ps) {
        outbound_renew(transport, connection);
        connection->heard_ps = now_ps;
    }
}

static const struct segment *offer_new(struct transport *transport, picos now_ps)
{
    struct scheduler *scheduler = transport->scheduler;
    for (const struct queued_message *first; (first = scheduler_first(scheduler));) {
        struct outgoing *message = first->attachment;
        if (message->is_settled) {
            scheduler_drop_first(scheduler);
            message->is_queued = false;
            outgoing_free_if_done(transport, message);
            continue;
        }
        struct outbound *connection = message->connection;
        renew_if_stale(transport, connection, now_ps);
        uint64_t granted = granted_room(transport, message);
        uint64_t room =
            TAILQ_EMPTY(&connection->parked)
                ? connection_room(transport, connection,
                                  wire_bytes(transport->config, message, first->started), now_ps)
                : 0;
        if (granted && room) {
            if (!message->has_slot && !take_slot(connection, message))
                break;
            return offer_data(transport, message, first->started,
                              min_u64(min_u64(granted, room), scheduler_train_length(scheduler)));
        }
        if (scheduler_hold_for(scheduler, granted ? connection->peer : message->hold) ==
            HOLD_NO_MEMORY)
            break;
        *(granted ? &connection->is_held : &message->awaits_grant) = true;
    }
    transport->out_of_memory |= scheduler_first(scheduler) != NULL;
    return NULL;
}

const struct segment *transport_next(struct transport *transport, picos now_ps)
{
    if (transport->acks.count) {
        transport->offer = *(const struct segment *)ring_front(&transport->acks);
        return &transport->offer;
    }
    if (!transport->spare && !(transport->spare = pool_take(&transport->pools->bursts))) {
        transport->out_of_memory = true;
        return NULL;
    }
    for (; transport->probes.count; ring_pop(&transport->probes)) {
        const struct outbound *connection =
            id_table_find(&transport->outbound, *(uint32_t *)ring_front(&transport->probes));
        if (connection && connection->owes_probe)
            return offer_probe(transport, connection, now_ps);
    }
    const struct segment *resend = offer_resend(transport, now_ps);
    return resend ? resend : offer_new(transport, now_ps);
}

static void note_data_sent(struct transport *transport, struct outgoing *message,
                           struct sent_burst *burst)
{
    struct sent_burst *lost = TAILQ_FIRST(&message->lost);
    burst->bytes_each = wire_bytes(transport->config, message, burst->index);
    message->in_flight += burst->count;
    if (!transport->offer.resent) {
        message->is_queued = burst->index + burst->count < message->packets;
        scheduler_advance(transport->scheduler, burst->count);
        return;
    }
    lost->index += burst->count;
    lost->count -= burst->count;
    if (!lost->count) {
        TAILQ_REMOVE(&message->lost, lost, neighbours);
        pool_give(&transport->pools->bursts, lost);
    }
}

static bool is_time_for_ack(const struct outbound *connection, uint32_t bytes_each)
{
    uint64_t packets = (uint64_t)connection->unasked * ACKS_A_WINDOW;
    return !connection->marks && connection->unasked >= LEAST_PACKETS_AN_ACK &&
           ((double)(packets * bytes_each) >= connection->congestion.window ||
            (connection->room && packets >= connection->room));
}

const struct segment *transport_sent(struct transport *transport, uint32_t count, picos now_ps)
{
    struct segment *offer = &transport->offer;
    if (segment_is_ack(offer)) {
        ring_pop(&transport->acks);
        transport->acks_sent++;
        if (!transport->acks.count) /* The next one then reuses a place that is in the cache. */
            transport->acks.head = 0;
        return offer;
    }
    struct outgoing *message = transport->offered;
    struct outbound *connection =
        message ? message->connection : id_table_find(&transport->outbound, offer->peer);
    struct sent_burst *burst = transport->spare;
    offer->count = count;
    *burst = (struct sent_burst){
        .count = count, .priority = offer->priority, .index = offer->index, .owner = message};
    if (offer->kind == SEGMENT_PROBE) {
        /* A probe takes the worse of its own priority and the oldest burst's, so that its
         * acknowledgement can show that burst to be lost. */
        const struct sent_burst *oldest = TAILQ_FIRST(&connection->recovery.in_flight);
        burst->priority =
            oldest && oldest->priority > offer->priority ? oldest->priority : offer->priority;
        burst->owner = NULL;
        connection->owes_probe = false;
        connection->recovery.probed_ps = now_ps;
    } else if (message && offer->kind == SEGMENT_CANCEL) {
        message->owes_cancel = false;
    } else if (message) {
        note_data_sent(transport, message, burst);
        congestion_sent(&connection->congestion, transport->config, &connection->recovery, now_ps);
    }
    if (TAILQ_EMPTY(&connection->recovery.in_flight) && !connection->unanswered)
        connection->heard_ps = now_ps;
    connection->sent_ps = now_ps;
    if (!recovery_extend(&connection->recovery, burst, now_ps)) {
        recovery_sent(&connection->recovery, burst, now_ps);
        transport->spare = NULL;
    }
    connection->unasked += count;
    offer->wants_ack = !burst->bytes_each || offer->resent ||
                       is_time_for_ack(connection, burst->bytes_each) ||
                       !connection_room(transport, connection, burst->bytes_each, now_ps);
    connection->unasked = offer->wants_ack ? 0 : connection->unasked;
    outbound_set_timer(transport, connection, now_ps);
    return offer;
}

bool transport_has_work(const struct transport *transport)
{
    return transport->acks.count || transport->probes.count || !TAILQ_EMPTY(&transport->resends) ||
           scheduler_first(transport->scheduler);
}

void transport_block(struct transport *transport, uint32_t peer, bool blocked)
{
    struct outbound *connection = id_table_find(&transport->outbound, peer);
    if (!connection)
        return;
    connection->is_blocked = blocked;
    if (!blocked)
        outbound_reopen(transport, connection);
}
