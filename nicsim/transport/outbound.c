/* The sending side keeps the connections, learns what became of their packets, and gives each
 * message its outcome. */
#include "nicsim/transport/state.h"

/* A message is stuck only after so many round trips in a row have lost its packets. */
#define LEAST_FAILURES 8

/* A sender that has begun a message, but has nothing in flight, probes so many times within
 * `give_up_ps` to show that it is alive. */
#define KEEP_ALIVES 4

static const struct congestion_rule *rule_of(const struct transport *transport)
{
    return transport_kinds[transport->config->id].rule;
}

void outgoing_free_if_done(struct transport *transport, struct outgoing *message)
{
    if (!message->connection && !message->is_queued && !message->is_resending &&
        !message->is_untold)
        pool_give(&transport->pools->outgoing, message);
}

static void list_for_resend(struct transport *transport, struct outgoing *message)
{
    if (!message->is_resending)
        TAILQ_INSERT_TAIL(&transport->resends, message, in_resends);
    message->is_resending = true;
}

static void end_wait_for_grant(struct transport *transport, struct outgoing *message)
{
    if (message->awaits_grant)
        scheduler_release(transport->scheduler, message->hold);
    message->awaits_grant = false;
    if (!TAILQ_EMPTY(&message->lost))
        list_for_resend(transport, message);
}

static void free_bursts(struct transport *transport, struct burst_list *list)
{
    for (struct sent_burst *burst = TAILQ_FIRST(list), *next; burst; burst = next) {
        next = TAILQ_NEXT(burst, neighbours);
        pool_give(&transport->pools->bursts, burst);
    }
    TAILQ_INIT(list);
}

/* Frees the message's slot, whose next use also tells the receiver that this message is over. */
static void leave_connection(struct transport *transport, struct outgoing *message)
{
    struct outbound *connection = message->connection;
    if (message->has_slot) {
        connection->slots[message->slot].message = NULL;
        connection->slots[message->slot].next_free = connection->first_free_slot;
        connection->first_free_slot = message->slot + 1;
        connection->started_count--;
    }
    LIST_REMOVE(message, siblings);
    message->connection = NULL;
    message->owes_cancel = false;
    outgoing_free_if_done(transport, message);
}

static void withdraw_packets(struct transport *transport, struct outgoing *message)
{
    struct recovery *recovery = &message->connection->recovery;
    for (struct sent_burst *burst = TAILQ_FIRST(&recovery->in_flight), *next;
         burst && message->in_flight; burst = next) {
        next = TAILQ_NEXT(burst, neighbours);
        if (burst->owner != message)
            continue;
        message->in_flight -= burst->count;
        recovery_forget(recovery, burst);
        pool_give(&transport->pools->bursts, burst);
    }
    free_bursts(transport, &message->lost);
}

static void settle(struct transport *transport, struct outgoing *message, enum send_outcome outcome)
{
    withdraw_packets(transport, message);
    end_wait_for_grant(transport, message);
    message->outcome = outcome;
    message->is_settled = message->is_untold = true;
    TAILQ_INSERT_TAIL(&transport->settled, message, in_settled);
}

/* A message that the receiver may hold in part keeps its slot until the receiver has heard. */
static void give_up(struct transport *transport, struct outgoing *message,
                    enum send_outcome outcome)
{
    settle(transport, message, outcome);
    message->owes_cancel = message->has_slot;
    if (message->owes_cancel)
        list_for_resend(transport, message);
    else
        leave_connection(transport, message);
}

void outbound_reopen(struct transport *transport, struct outbound *connection)
{
    TAILQ_CONCAT(&transport->resends, &connection->parked, in_resends);
    if (connection->is_held)
        scheduler_release(transport->scheduler, connection->peer);
    connection->is_held = false;
}

void outbound_close(struct transport *transport, struct outbound *connection,
                    enum send_outcome outcome)
{
    free_bursts(transport, &connection->recovery.in_flight);
    for (struct outgoing *message = LIST_FIRST(&connection->messages), *next; message;
         message = next) {
        next = LIST_NEXT(message, siblings);
        if (!message->is_settled)
            settle(transport, message, outcome);
        leave_connection(transport, message);
    }
    outbound_reopen(transport, connection);
    timer_heap_release(&transport->timers, &connection->timer);
    id_table_remove(&transport->outbound, connection->peer);
    if (transport->hooks.connected)
        transport->hooks.connected(transport->hooks.context, connection->peer, -1);
    slots_free(connection->slots, connection->slot_count);
    pool_give(&transport->pools->outbound, connection);
}

static bool is_waiting(const struct outbound *connection)
{
    return !TAILQ_EMPTY(&connection->recovery.in_flight);
}

static picos probe_time(const struct transport *transport, const struct outbound *connection)
{
    if (connection->owes_probe)
        return PICOS_NEVER;
    if (is_waiting(connection))
        return recovery_probe_time(&connection->recovery, &transport->recovery);
    return connection->started_count
               ? picos_max(connection->sent_ps, connection->recovery.probed_ps) + 1 +
                     transport->config->give_up_ps / KEEP_ALIVES
               : PICOS_NEVER;
}

/* A sender forgets well before its receiver does, so no message goes over a connection that only
 * one end knows. */
static picos close_time(const struct transport *transport, const struct outbound *connection)
{
    bool may_end =
        is_waiting(connection) || (transport->config->forgets && !connection->started_count &&
                                   LIST_EMPTY(&connection->messages));
    return may_end ? connection->heard_ps + transport->config->give_up_ps : PICOS_NEVER;
}

void outbound_set_timer(struct transport *transport, struct outbound *connection, picos now_ps)
{
    picos due_ps = picos_min(probe_time(transport, connection), close_time(transport, connection));
    if (is_waiting(connection))
        due_ps = picos_min(due_ps, connection->recovery.loss_ps);
    if (connection->congestion.paced_ps > now_ps && !LIST_EMPTY(&connection->messages))
        due_ps = picos_min(due_ps, connection->congestion.paced_ps);
    timer_heap_set(&transport->timers, &connection->timer, due_ps);
}

/* Returns whether the message is stuck. */
static bool note_loss(struct transport *transport, struct outgoing *message,
                      struct sent_burst *burst, picos now_ps)
{
    message->in_flight -= burst->count;
    message->has_lost = true;
    if (burst->sent_ps >= message->failed_ps) {
        message->detours += ++message->failures > 1;
        message->failed_ps = now_ps;
    }
    message->stuck_ps =
        picos_min(message->stuck_ps, picos_max(burst->sent_ps, message->progress_ps));
    TAILQ_INSERT_TAIL(&message->lost, burst, neighbours);
    list_for_resend(transport, message);
    return message->failures >= LEAST_FAILURES &&
           now_ps - message->stuck_ps >= transport->config->give_up_ps;
}

/* Lists lost packets for resending. Returns false if a stuck message has closed the connection. */
static bool take_losses(struct transport *transport, struct outbound *connection, picos now_ps)
{
    struct burst_list lost;
    struct outgoing *stuck = NULL;
    recovery_find_losses(&connection->recovery, &transport->recovery, now_ps, &lost);
    for (struct sent_burst *burst = TAILQ_FIRST(&lost), *next; burst; burst = next) {
        next = TAILQ_NEXT(burst, neighbours);
        struct outgoing *message = burst->owner;
        if (burst->bytes_each) {
            rule_of(transport)->lost(&connection->congestion, transport->config,
                                     &connection->recovery, burst->number);
            stuck = note_loss(transport, message, burst, now_ps) && !stuck ? message : stuck;
            continue;
        }
        if (message) {
            message->owes_cancel = true;
            list_for_resend(transport, message);
        }
        pool_give(&transport->pools->bursts, burst);
    }
    if (stuck && now_ps - connection->progress_ps >= transport->config->give_up_ps) {
        outbound_close(transport, connection, SEND_STUCK);
        return false;
    }
    if (stuck)
        give_up(transport, stuck, SEND_STUCK);
    return true;
}

static void owe_probe(struct transport *transport, struct outbound *connection)
{
    if (connection->owes_probe)
        return;
    uint32_t *place = ring_push(&transport->probes);
    connection->owes_probe = place != NULL;
    transport->out_of_memory |= !place;
    if (place)
        *place = connection->peer;
}

static void on_timer(struct transport *transport, struct transport_timer *timer, picos now_ps)
{
    struct outbound *connection = OWNER_OF(timer, struct outbound, timer);
    if (now_ps >= close_time(transport, connection) &&
        (!is_waiting(connection) || connection->unanswered >= LEAST_FAILURES)) {
        outbound_close(transport, connection, SEND_SILENT);
        return;
    }
    /* So few probes mean that this end slept, so the peer gets more time to answer. */
    if (now_ps >= close_time(transport, connection))
        connection->heard_ps = now_ps - transport->config->give_up_ps / 2;
    if (!take_losses(transport, connection, now_ps))
        return;
    if (now_ps >= probe_time(transport, connection)) {
        owe_probe(transport, connection);
        recovery_probed(&connection->recovery, now_ps);
        connection->unanswered++;
    }
    outbound_reopen(transport, connection);
    outbound_set_timer(transport, connection, now_ps);
}

static struct outbound *connect_to(struct transport *transport, uint32_t peer, picos now_ps)
{
    const struct transport_config *config = transport->config;
    struct outbound *connection = id_table_find(&transport->outbound, peer);
    if (connection ||
        (config->most_connections && transport->outbound.count >= config->most_connections))
        return connection;
    connection = transport_new_connection(transport, &transport->pools->outbound,
                                          &transport->outbound, peer);
    if (!connection)
        return NULL;
    *connection = (struct outbound){
        .timer.ring = on_timer, .peer = peer, .heard_ps = now_ps, .progress_ps = now_ps};
    outbound_renew(transport, connection);
    TAILQ_INIT(&connection->parked);
    if (transport->hooks.connected)
        transport->hooks.connected(transport->hooks.context, peer, 1);
    return connection;
}

void outbound_renew(struct transport *transport, struct outbound *connection)
{
    connection->id = (uint32_t)transport->next_id++;
    connection->room = transport->config->first_room;
    connection->has_token = false;
    connection->marks = connection->duplicates = 0;
    connection->congestion = congestion_start(transport->config);
    recovery_init(&connection->recovery, &transport->recovery);
}

struct outgoing *transport_submit(struct transport *transport, uint32_t peer,
                                  const struct message *message, void *owner, picos now_ps)
{
    struct outbound *connection = connect_to(transport, peer, now_ps);
    if (!connection)
        return NULL;
    /* The top bit of `hold` keeps it apart from the peers' numbers, which the scheduler also
     * holds messages under. */
    struct outgoing *own = pool_take(&transport->pools->outgoing);
    struct message queued = *message;
    queued.dst = peer;
    if (own && scheduler_push_attached(transport->scheduler, &queued, own)) {
        *own = (struct outgoing){.connection = connection,
                                 .owner = owner,
                                 .bytes = message->bytes,
                                 .packets = message->packets,
                                 .hold = transport->next_hold++ | UINT32_C(1) << 31,
                                 .stuck_ps = PICOS_NEVER,
                                 .urgent = message->urgent,
                                 .is_queued = true};
        TAILQ_INIT(&own->lost);
        LIST_INSERT_HEAD(&connection->messages, own, siblings);
    } else {
        if (own)
            pool_give(&transport->pools->outgoing, own);
        transport->out_of_memory = true;
        own = NULL;
    }
    outbound_set_timer(transport, connection, now_ps);
    return own;
}

bool transport_cancel(struct transport *transport, struct outgoing *message, picos now_ps)
{
    struct outbound *connection = message->connection;
    if (message->is_settled)
        return false;
    give_up(transport, message, SEND_CANCELLED);
    outbound_reopen(transport, connection);
    outbound_set_timer(transport, connection, now_ps);
    return true;
}

void transport_fail_peer(struct transport *transport, uint32_t peer, enum send_outcome outcome)
{
    struct outbound *connection = id_table_find(&transport->outbound, peer);
    if (connection)
        outbound_close(transport, connection, outcome);
}

bool transport_take_outcome(struct transport *transport, void **owner, enum send_outcome *outcome)
{
    struct outgoing *message = TAILQ_FIRST(&transport->settled);
    if (!message)
        return false;
    TAILQ_REMOVE(&transport->settled, message, in_settled);
    *owner = message->owner;
    *outcome = message->outcome;
    message->owner = NULL;
    message->is_untold = false;
    outgoing_free_if_done(transport, message);
    return true;
}

/* Credits acknowledged bursts to their messages, and returns how many packets of data they had. */
static uint32_t take_acknowledged(struct transport *transport,
                                  const struct burst_list *acknowledged, picos now_ps)
{
    uint32_t packets = 0;
    const struct sent_burst *burst;
    TAILQ_FOREACH(burst, acknowledged, neighbours)
    {
        struct outgoing *message = burst->owner;
        if (!burst->bytes_each) {
            if (message)
                leave_connection(transport, message);
            continue;
        }
        packets += burst->count;
        message->in_flight -= burst->count;
        message->acknowledged += burst->count;
        message->failures = 0;
        message->stuck_ps = PICOS_NEVER;
        message->progress_ps = now_ps;
        if (message->acknowledged == message->packets) {
            settle(transport, message, SEND_DELIVERED);
            leave_connection(transport, message);
        }
    }
    return packets;
}

/* Takes the grant or the rejection that an acknowledgement carries. */
static void take_grant_or_rejection(struct transport *transport, struct outbound *connection,
                                    const struct segment *segment, picos now_ps)
{
    const struct send_slot *slot =
        segment->slot < connection->slot_count ? &connection->slots[segment->slot] : NULL;
    struct outgoing *message = slot && slot->serial == segment->serial ? slot->message : NULL;
    if (!message || message->is_settled)
        return;
    if (segment->kind == SEGMENT_REJECT) {
        settle(transport, message, SEND_REJECTED);
        leave_connection(transport, message);
    } else if (segment->index >= message->granted) {
        /* A grant with nothing new says that the receiver is waiting for this message. */
        if (segment->leads && !message->leads)
            connection->recovery.probes = 0;
        else if (segment->index == message->granted && message->in_flight &&
                 now_ps - connection->recovery.probed_ps >= transport->config->round_trip_ps)
            owe_probe(transport, connection);
        message->is_promoted &= segment->index == message->granted;
        message->granted = segment->index;
        message->leads = segment->leads;
        message->level = (uint8_t)min_u64(segment->level, transport->config->priorities - 1);
        end_wait_for_grant(transport, message);
    }
}

/* Returns how far a count of the receiver's has grown. An overtaken acknowledgement has an older
 * count, which is ignored. */
static uint32_t take_count(uint32_t *known, uint32_t heard)
{
    uint32_t growth = number_precedes(*known, heard) ? heard - *known : 0;
    *known += growth;
    return growth;
}

/* Forgets the probes in flight once nothing else is. Where probes go more often than answers come,
 * they would otherwise ask about each other for ever. */
static void forget_needless_probes(struct transport *transport, struct recovery *recovery)
{
    const struct sent_burst *burst;
    TAILQ_FOREACH(burst, &recovery->in_flight, neighbours)
    {
        if (burst->owner)
            return;
    }
    free_bursts(transport, &recovery->in_flight);
}

bool outbound_take_ack(struct transport *transport, const struct segment *segment, picos now_ps)
{
    const struct ack *ack = &segment->ack;
    struct outbound *connection = id_table_find(&transport->outbound, segment->peer);
    if (!connection || connection->id != segment->connection)
        return false;
    if (connection->has_token && connection->token != ack->token) {
        outbound_close(transport, connection, SEND_FORGOTTEN);
        return true;
    }
    connection->has_token = true;
    connection->token = ack->token;
    connection->room = ack->room;
    connection->heard_ps = now_ps;
    connection->unanswered = 0;
    if (segment->kind != SEGMENT_ACK)
        take_grant_or_rejection(transport, connection, segment, now_ps);

    struct burst_list acknowledged;
    struct recovery *recovery = &connection->recovery;
    transport->out_of_memory |=
        !recovery_take_ack(recovery, &transport->recovery, ack, now_ps, &acknowledged);
    uint32_t packets = take_acknowledged(transport, &acknowledged, now_ps);
    if (packets) {
        const struct sent_burst *last = TAILQ_LAST(&acknowledged, burst_list);
        connection->progress_ps = now_ps;
        rule_of(transport)->acknowledged(&connection->congestion, transport->config, recovery,
                                         last->number + last->count - 1, packets,
                                         take_count(&connection->marks, ack->marks));
    }
    free_bursts(transport, &acknowledged);
    if (take_count(&connection->duplicates, ack->duplicates))
        recovery_allow_more(recovery, &transport->recovery);
    if (take_losses(transport, connection, now_ps)) {
        if (!recovery->packets)
            forget_needless_probes(transport, recovery);
        outbound_reopen(transport, connection);
        outbound_set_timer(transport, connection, now_ps);
    }
    return true;
}
