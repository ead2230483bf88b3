/*
 * The receiver's choice of whom to grant, after Homa (Montazeri et al., SIGCOMM 2018). Homa ranks
 * by the bytes left. Here the policy ranks, and its clock counts the packets that this receiver has
 * taken.
 */
#include <stdlib.h>

#include "nicsim/sender/rules.h"
#include "nicsim/transport/state.h"

/* A grant is repeated after so many round trips of silence, and the wait doubles each time. */
#define SILENT_ROUND_TRIPS 4

/* After so many silences that a busy link does not explain, a message's sender is busy or dead, and
 * its turn passes to another. */
#define MOST_SILENCES 3

struct ranking {
    struct queue_state state;
    struct auto_alpha *tuner; /* if the policy needs one */
    uint64_t arrivals, ranked_count;
    TAILQ_HEAD(, incoming) by_age;
    struct linked_heap waiting; /* of the inactive connections that have a ranked message */
    uint32_t active_count;
    struct inbound *active[MOST_OVERCOMMIT]; /* the best first */
    bool has_changed;
};

void grants_free(struct transport *transport)
{
    if (transport->ranking)
        auto_alpha_destroy(transport->ranking->tuner);
    free(transport->ranking);
    transport->ranking = NULL;
}

const struct auto_alpha *transport_receiving_tuner(const struct transport *transport)
{
    return transport->ranking ? transport->ranking->tuner : NULL;
}

bool grants_prepare(struct transport *transport)
{
    if (transport->ranking)
        return true;
    struct ranking *ranking = transport->ranking = calloc(1, sizeof *ranking);
    if (!ranking)
        return false;
    if (transport->scheduler->tunes_alpha) {
        if (!(ranking->tuner = auto_alpha_create(transport->scheduler->policy))) {
            grants_free(transport);
            return false;
        }
        ranking->state.alpha = ranking->tuner->chosen.alpha;
    }
    ranking->state.packet_ps = transport->scheduler->state.packet_ps;
    ranking->state.boost_rate = transport->scheduler->state.boost_rate;
    TAILQ_INIT(&ranking->by_age);
    return true;
}

static struct incoming *best_of(const struct inbound *connection)
{
    return OWNER_OF(connection->ranked.first, struct incoming, rank);
}

/* Call it after any change among a connection's ranked messages. */
static void rank_connection(struct ranking *ranking, struct inbound *connection)
{
    ranking->has_changed = true;
    linked_heap_remove(&ranking->waiting, &connection->rank);
    if (connection->ranked.first) {
        connection->rank.key = connection->ranked.first->key;
        if (!connection->is_active)
            linked_heap_push(&ranking->waiting, &connection->rank);
        return;
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < ranking->active_count; i++)
        if (ranking->active[i] != connection)
            ranking->active[kept++] = ranking->active[i];
    ranking->active_count = kept;
    connection->is_active = false;
}

static void rank_at(struct ranking *ranking, struct incoming *message, int128 key)
{
    linked_heap_remove(&message->connection->ranked, &message->rank);
    message->rank.key.time_ps = key;
    linked_heap_push(&message->connection->ranked, &message->rank);
    rank_connection(ranking, message->connection);
}

static void unrank(struct ranking *ranking, struct incoming *message)
{
    linked_heap_remove(&message->connection->ranked, &message->rank);
    rank_connection(ranking, message->connection);
}

static void end_ranking(struct ranking *ranking, struct incoming *message)
{
    if (!message->is_ranked)
        return;
    message->is_ranked = false;
    ranking->ranked_count--;
    ranking->state.queued_packets -= message->packets - message->received;
    TAILQ_REMOVE(&ranking->by_age, message, by_age);
    unrank(ranking, message);
}

static void await_packets(struct transport *transport, struct incoming *message, picos now_ps)
{
    double wait_ps = SILENT_ROUND_TRIPS * (double)transport->config->round_trip_ps *
                     (double)(UINT64_C(1) << min_u64(message->repeats, 32));
    message->repeat_ps =
        message->granted > message->received
            ? now_ps + 1 + picos_min(picos_round(wait_ps), transport->recovery.longest_wait_ps)
            : PICOS_NEVER;
    message->awaited_ps = now_ps;
    message->awaited_clock = transport->ranking->state.clock;
    timer_heap_set(&transport->timers, &message->timer, message->repeat_ps);
}

static void send_grant(struct transport *transport, struct incoming *message, picos now_ps)
{
    struct segment *grant =
        inbound_acknowledge(transport, message->connection, SEGMENT_GRANT, message->slot);
    if (grant) {
        grant->index = message->granted;
        grant->level = message->level;
        grant->leads = message->leads;
    }
    await_packets(transport, message, now_ps);
}

static void on_silence(struct transport *transport, struct transport_timer *timer, picos now_ps)
{
    struct incoming *message = OWNER_OF(timer, struct incoming, timer);
    if (now_ps < message->repeat_ps) {
        timer_heap_set(&transport->timers, timer, message->repeat_ps);
        return;
    }
    message->repeats = (uint8_t)min_u64(message->repeats + 1U, UINT8_MAX);
    const struct queue_state *state = &transport->ranking->state;
    double busy_ps = (double)(state->clock - message->awaited_clock) * state->packet_ps;
    bool is_unexplained = 2 * busy_ps < (double)(now_ps - message->awaited_ps);
    message->silences = (uint8_t)min_u64(message->silences + (unsigned)is_unexplained, UINT8_MAX);
    message->connection->detours += is_unexplained && message->silences > MOST_SILENCES;
    send_grant(transport, message, now_ps);
    if (is_unexplained && message->silences == MOST_SILENCES && message->is_ranked) {
        unrank(transport->ranking, message);
        grants_issue(transport, now_ps);
    }
}

/* An urgent message's key is lowered by this lead, which puts it before all others. */
static int128 lead_of(const struct incoming *message)
{
    return message->urgent ? URGENT_LEAD : 0;
}

/* The policy's clock stands in for the time of arrival. */
static struct rank rank_of_new(const struct transport *transport, uint64_t bytes, uint64_t packets)
{
    const struct policy *policy = transport->scheduler->policy;
    const struct queue_state *state = &transport->ranking->state;
    return policy->kind->rank(
        policy, state,
        &(struct message){.arrival_ps = picos_round((double)state->clock * state->packet_ps),
                          .bytes = bytes,
                          .packets = packets});
}

/* Tells the tuner of a new message, and ranks all messages anew if alpha has changed. Without
 * memory the tuner misses this message, which only makes its sums less exact. */
static void tune_alpha(struct transport *transport, uint64_t packets)
{
    struct ranking *ranking = transport->ranking;
    const struct policy *policy = transport->scheduler->policy;
    transport->out_of_memory |= !auto_alpha_arrive(ranking->tuner, packets, ranking->ranked_count,
                                                   ranking->state.queued_packets);
    if (ranking->state.alpha == ranking->tuner->chosen.alpha)
        return;
    ranking->state.alpha = ranking->tuner->chosen.alpha;
    struct queue_state then = ranking->state;
    struct incoming *message;
    TAILQ_FOREACH(message, &ranking->by_age, by_age)
    {
        then.clock = message->arrival_clock;
        struct rank rank = policy->kind->rank(
            policy, &then, &(struct message){.packets = message->packets - message->received});
        message->fall = rank.fall;
        if (heap_node_is_linked(&message->rank))
            rank_at(ranking, message, rank.key - lead_of(message));
        else
            message->rank.key.time_ps = rank.key - lead_of(message);
    }
}

void grants_add(struct transport *transport, struct incoming *message)
{
    struct ranking *ranking = transport->ranking;
    struct queue_state *state = &ranking->state;
    if (ranking->tuner)
        tune_alpha(transport, message->packets);
    ranking->ranked_count++;
    state->mean_backlog +=
        ((double)state->queued_packets - state->mean_backlog) / (double)++ranking->arrivals;
    state->queued_packets += message->packets;
    message->rank.key.order = ++state->turn;
    struct rank rank = rank_of_new(transport, message->bytes, message->packets);
    message->timer.ring = on_silence;
    message->fall = rank.fall;
    message->arrival_clock = state->clock;
    message->is_ranked = true;
    TAILQ_INSERT_TAIL(&ranking->by_age, message, by_age);
    rank_at(ranking, message, rank.key - lead_of(message));
}

void grants_remove(struct transport *transport, struct incoming *message)
{
    timer_heap_set(&transport->timers, &message->timer, PICOS_NEVER);
    end_ranking(transport->ranking, message);
}

static uint64_t window_packets(const struct transport *transport, const struct incoming *message)
{
    return packets_for(transport->config->unscheduled_bytes, message->packet_bytes);
}

static void grant_up_to(struct transport *transport, struct incoming *message, uint64_t packets,
                        uint8_t level, bool leads, picos now_ps)
{
    packets = min_u64(packets, message->packets);
    if (packets <= message->granted && level >= message->level && leads <= message->leads)
        return;
    message->granted = max_u64(message->granted, packets);
    message->level = level;
    message->repeats = leads && !message->leads ? 0 : message->repeats;
    message->leads = leads;
    send_grant(transport, message, now_ps);
    if (message->granted == message->packets)
        end_ranking(transport->ranking, message);
}

/* Some policies serve the oldest message out of turn: for a packet, or until it ends. */
static void serve_oldest(struct transport *transport, picos now_ps)
{
    struct ranking *ranking = transport->ranking;
    const struct policy *policy = transport->scheduler->policy;
    struct incoming *oldest = TAILQ_FIRST(&ranking->by_age),
                    *best = ranking->active_count ? best_of(ranking->active[0]) : NULL;
    if (!oldest || !best || !heap_node_is_linked(&oldest->rank))
        return;
    struct oldest_claim claim = {.passed = ranking->state.clock - oldest->arrival_clock -
                                           oldest->received,
                                 .left = oldest->packets - oldest->received,
                                 .rival_key = max_u64(1, best->packets - best->received)};
    struct oldest_turn turn = policy->kind->oldest_turn(policy, &ranking->state, claim);
    if (turn.after)
        return;
    if (turn.packets >= claim.left)
        rank_at(ranking, oldest,
                picos_min(0, (picos)(oldest->rank.key.time_ps + lead_of(oldest))) -
                    lead_of(oldest));
    else if (oldest->granted < oldest->received + 2 * window_packets(transport, oldest))
        grant_up_to(transport, oldest, max_u64(oldest->granted, oldest->received) + turn.packets, 0,
                    true, now_ps);
}

/* A turn lasts for a window. With shorter ones, every message would hold a window of grants. */
static int128 key_after(struct transport *transport, const struct incoming *message,
                        uint64_t new_packets)
{
    if (!transport->scheduler->takes_turns)
        return message->rank.key.time_ps - (int128)((uint128)message->fall * new_packets);
    return message->received % window_packets(transport, message) < new_packets
               ? ++transport->ranking->state.turn - lead_of(message)
               : message->rank.key.time_ps;
}

void grants_count(struct transport *transport, struct incoming *message, uint64_t new_packets,
                  picos now_ps)
{
    struct ranking *ranking = transport->ranking;
    const struct policy_kind *kind = transport->scheduler->policy->kind;
    if (!ranking)
        return;
    ranking->state.clock += new_packets;
    ranking->has_changed |= ranking->active_count > 0;
    message->repeats = message->silences = 0;
    if (message->granted)
        await_packets(transport, message, now_ps);
    if (message->is_ranked) {
        ranking->state.queued_packets -= new_packets;
        rank_at(ranking, message, key_after(transport, message, new_packets));
    }
    if (kind->oldest_turn)
        serve_oldest(transport, now_ps);
}

static void sort_active(struct ranking *ranking)
{
    for (uint32_t i = 1; i < ranking->active_count; i++) {
        struct inbound *own = ranking->active[i];
        uint32_t at = i;
        for (; at && heap_key_precedes(&own->rank.key, &ranking->active[at - 1]->rank.key); at--)
            ranking->active[at] = ranking->active[at - 1];
        ranking->active[at] = own;
    }
}

/* Makes the best `overcommit` connections the active ones, in the order of their ranks. */
static void choose_active(struct ranking *ranking, uint32_t overcommit)
{
    for (sort_active(ranking); ranking->waiting.first; sort_active(ranking)) {
        struct inbound *rival = OWNER_OF(ranking->waiting.first, struct inbound, rank);
        struct inbound *last =
            ranking->active_count < overcommit ? NULL : ranking->active[overcommit - 1];
        if (last && !heap_key_precedes(&rival->rank.key, &last->rank.key))
            return;
        linked_heap_remove(&ranking->waiting, &rival->rank);
        rival->is_active = true;
        ranking->active[last ? overcommit - 1 : ranking->active_count++] = rival;
        if (last) {
            last->is_active = false;
            linked_heap_push(&ranking->waiting, &last->rank);
        }
    }
}

/* The best priority for granted packets. Levels count from the best of all. */
static uint32_t top_level(const struct transport_config *config)
{
    return (uint32_t)min_u64(config->unscheduled_priorities, config->priorities - 1);
}

/* Unscheduled packets have the best priorities, and so could starve a message whatever its rank. */
static bool outranks_any_newcomer(const struct transport *transport, const struct incoming *message)
{
    return message->rank.key.time_ps <= rank_of_new(transport, 1, 1).key;
}

/* The granted messages take the worst priorities, so that a better one that comes later can pass
 * them at once. Messages that take turns all share the worst. */
void grants_issue(struct transport *transport, picos now_ps)
{
    const struct transport_config *config = transport->config;
    struct ranking *ranking = transport->ranking;
    bool takes_turns = transport->scheduler->takes_turns;
    while (ranking && ranking->has_changed) {
        choose_active(ranking, config->overcommit);
        ranking->has_changed = false;
        uint32_t worst = config->priorities - 1,
                 best = worst -
                        (uint32_t)min_u64(worst - top_level(config), ranking->active_count - 1);
        for (uint32_t rank = 0; rank < ranking->active_count && !ranking->has_changed; rank++) {
            struct incoming *message = best_of(ranking->active[rank]);
            bool leads = !takes_turns && !rank;
            uint32_t level = takes_turns ? worst
                             : leads && outranks_any_newcomer(transport, message)
                                 ? 0
                                 : (uint32_t)min_u64(worst, best + rank);
            grant_up_to(transport, message, message->received + window_packets(transport, message),
                        (uint8_t)level, leads, now_ps);
        }
    }
}
